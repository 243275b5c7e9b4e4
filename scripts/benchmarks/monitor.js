// The monitor: A/A tests beside NumPy, and the smoothness of playback.

const TESTS = 10_000;
const LOOKS = 100;
const SCENARIO = `baseline=0.1&tau=1e-4&effect=0.1&traffic=1000&days=${LOOKS}`;
const PLAYBACK_MS = 5000;

/** @param {import("../lib/bench.js").Bench} bench */
export default async function (bench) {
  await falseAlarms(bench);
  await playback(bench);
}

/** @param {import("../lib/bench.js").Bench} bench */
async function falseAlarms(bench) {
  const page = await bench.open(`monitor?${SCENARIO}&users=500:500&conversions=50:50&aa=${TESTS}`);
  const again = page.getByRole("button", { name: "Run new tests" });
  const ours = await bench.median(5, () => bench.measure(page, "aa", () => again.click()));
  const numpy = bench.python("monitor.py", TESTS, LOOKS);
  bench.compare("10,000 A/A tests of 100 looks, drawn on screen", ours, "NumPy", numpy.ms, 1);

  for (const habit of ["peeking", "post_hoc_power", "always_valid"]) {
    const found = Number(await page.locator(`[data-result="${habit}"]`).getAttribute("data-value"));
    const error = Math.sqrt((2 * found * (1 - found)) / TESTS);
    if (!(Math.abs(found - numpy[habit]) <= 4 * error)) {
      throw new Error(`The page and NumPy disagree on ${habit}: ${found} and ${numpy[habit]}`);
    }
  }
  await page.close();
}

/** @param {import("../lib/bench.js").Bench} bench */
async function playback(bench) {
  const page = await bench.open(`monitor?${SCENARIO}&simulate=1`);
  const play = page.getByRole("button", { name: "Play" });
  await play.evaluate((button) => button.scrollIntoView({ block: "start" }));
  let framesASecond = 0;
  const longest = await bench.longestTask(page, async () => {
    await play.click();
    framesASecond = await page.evaluate(async (duration) => {
      const nextFrame = () => new Promise(requestAnimationFrame);
      const start = await nextFrame();
      let [frames, now] = [0, start];
      for (; now - start < duration; frames++) now = await nextFrame();
      return (1000 * frames) / (now - start);
    }, PLAYBACK_MS);
  });
  // The browser's clock ticks at 60 a second, and 59 allows for its rounding.
  bench.figure("Playback of three charts", framesASecond, "frames a second", { atLeast: 59 });
  bench.figure("Longest main-thread task in playback (0 if under 50 ms)", longest, "ms", { atMost: 50 });
  await page.close();
}
