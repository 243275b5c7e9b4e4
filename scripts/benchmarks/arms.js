// The arms page: a simulated trial of Correia's Table 3 against lme4, and the first answer.

const RATES = "0.5,0.48,0.49,0.5,0.5,0.5,0.5,0.5,0.51,0.52,0.53";
const TRIALS = 10_000;

/** @param {import("../lib/bench.js").Bench} bench */
export default async function (bench) {
  // One worker, because R has one core.
  const study = await bench.open(`arms?rates=${RATES}&batch=500&max=20000&trials=${TRIALS}`, { workers: 1 });
  const total = await bench.median(3, (run) =>
    bench.measure(study, "recommendation", () => study.getByLabel("Random seed").fill(String(run + 2))),
  );
  const glmer = bench.r("arms.R", RATES, 3).ms_per_trial;
  bench.compare("One trial of 11 arms and 40 looks, on one worker", total / TRIALS, "lme4's glmer", glmer, 2000);
  await study.close();

  const conversions = Array.from({ length: 21 }, (_, arm) => 500 + 7 * arm);
  const widest = await bench.open(`arms?users=${conversions.map(() => 10_000)}&conversions=${conversions}`);
  const cell = widest.getByLabel("Conversions, variant 2", { exact: true });
  const answer = await bench.median(5, (run) =>
    bench.measure(widest, "recommendation", () => cell.fill(String(510 + run))),
  );
  bench.figure("The analysis of 21 arms, from keystroke to screen", answer, "ms");
  await widest.close();
}
