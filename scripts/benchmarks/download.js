// The download for a first answer, and how long that answer takes from a cold start.

import { BUDGET_KB, PAGES, firstDownloadTotal } from "../lib/download-size.js";

/** @param {import("../lib/bench.js").Bench} bench */
export default async function (bench) {
  for (const page of PAGES) {
    const label = `Everything for a first answer on the ${page} page, gzipped`;
    bench.figure(label, firstDownloadTotal("dist", page), "KB", { atMost: BUDGET_KB });
  }

  const coldStart = await bench.median(3, async () => {
    const page = await bench.open("design");
    const duration = await bench.lastMeasure(page, "recommendation");
    await page.close();
    return duration ?? NaN;
  });
  bench.figure("From opening the design page on localhost to its answer", coldStart, "ms");
}
