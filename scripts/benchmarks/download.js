// The download for a first answer, and how long that answer takes from a cold start.

import path from "node:path";
import { BUDGET_KB, firstDownload } from "../lib/download-size.js";

/** @param {import("../lib/bench.js").Bench} bench */
export default async function (bench) {
  const sizes = firstDownload("dist");
  for (const [name, size] of sizes.filter(([name]) => name.endsWith(".wasm"))) {
    bench.figure(`${path.basename(name)}, gzipped`, size, "KB");
  }
  const total = sizes.reduce((sum, [, size]) => sum + size, 0);
  bench.figure("Everything for a first answer, gzipped", total, "KB", { atMost: BUDGET_KB });

  const coldStart = await bench.median(3, async () => {
    const page = await bench.open("design");
    const duration = await bench.lastMeasure(page, "recommendation");
    await page.close();
    return duration ?? NaN;
  });
  bench.figure("From opening the design page on localhost to its answer", coldStart, "ms");
}
