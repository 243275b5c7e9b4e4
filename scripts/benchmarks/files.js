// A file of sessions, from being chosen to its summaries in the link, beside pandas.
// With dates the page reads it twice and measures four durations; pandas leaves them as text.

import path from "node:path";

/** @param {import("../lib/bench.js").Bench} bench */
export default async function (bench) {
  const page = await bench.open("size");

  /**
   * @param {number} rows
   * @param {"dated" | "undated"} kind
   */
  async function time(rows, kind) {
    const file = path.join(bench.scratch, `${kind}-${rows}.csv`);
    const pandas = bench.python("files.py", file, rows, kind);
    const choose = () => page.setInputFiles("input[type=file]", file);
    const ms = await bench.median(3, () => bench.measure(page, "read-file", choose));
    const baseline = Number(new URLSearchParams(page.url().split("?")[1]).get("baseline"));
    if (Math.abs(baseline - pandas.baseline) > 1e-7) throw new Error(`Read ${baseline}, not ${pandas.baseline}`);
    return { ms, pandasMs: pandas.ms };
  }

  const small = await time(100_000, "undated");
  const large = await time(1_000_000, "undated");
  const dated = await time(1_000_000, "dated");
  bench.compare("100,000 rows", small.ms, "pandas", small.pandasMs);
  bench.compare("1,000,000 rows", large.ms, "pandas", large.pandasMs, 0.5);
  bench.compare("1,000,000 rows with dates", dated.ms, "pandas", dated.pandasMs, 0.5);
  bench.figure("Time for ten times the rows", large.ms / small.ms, "×", { atMost: 12 });
  await page.close();
}
