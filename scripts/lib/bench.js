// What a case in scripts/benchmarks measures and reports with.

import { execFileSync } from "node:child_process";
import path from "node:path";
import { limitWorkers } from "./chromium.js";

/** @typedef {import("@playwright/test").Page} Page */

const WAIT_MS = 600_000;

/** @param {number} value */
const round = (value) => value.toLocaleString("en-US", { maximumSignificantDigits: Math.abs(value) < 1000 ? 3 : 6 });

export class Bench {
  /**
   * @param {import("@playwright/test").Browser} browser
   * @param {string} site The site's address.
   * @param {string} scratch A folder that is removed afterwards.
   */
  constructor(browser, site, scratch) {
    this.browser = browser;
    this.site = site;
    this.scratch = scratch;
    /** @type {string[]} The figures that missed their targets. */
    this.misses = [];
  }

  /**
   * A new page on `link`, once all of its work is done.
   * @param {string} link
   * @param {{workers?: number}} [options]
   */
  async open(link, { workers } = {}) {
    const page = await this.browser.newPage({ viewport: { width: 1280, height: 900 } });
    page.setDefaultTimeout(WAIT_MS);
    if (workers !== undefined) await page.addInitScript(limitWorkers, workers);
    await page.goto(`${this.site}#/${link}`);
    await this.settled(page);
    return page;
  }

  /** @param {Page} page */
  async settled(page) {
    await page.waitForFunction(() => document.querySelector("main")?.dataset.settled === "true", null, { polling: 100 });
  }

  /**
   * Milliseconds from the input that `change` makes to `stage` on screen, by the page's own measure.
   * @param {Page} page
   * @param {string} stage
   * @param {() => Promise<unknown>} change
   */
  async measure(page, stage, change) {
    await page.evaluate(() => performance.clearMeasures());
    await change();
    // Seldom, so that asking takes no time from the workers.
    const hasEnded = (/** @type {string} */ name) =>
      performance.getEntriesByName(name).length > 0 || document.querySelector("main")?.dataset.state === "error";
    await page.waitForFunction(hasEnded, stage, { polling: 100 });
    await this.settled(page);
    const duration = await this.lastMeasure(page, stage);
    if (duration === undefined) throw new Error(`No ${stage}: ${await page.getByRole("alert").allInnerTexts()}`);
    return duration;
  }

  /**
   * The latest measure of `stage`: for a second stage of the same change.
   * @param {Page} page
   * @param {string} stage
   */
  lastMeasure(page, stage) {
    return page.evaluate((name) => performance.getEntriesByName(name).at(-1)?.duration, stage);
  }

  /**
   * @param {number} count
   * @param {(index: number) => number | Promise<number>} sample
   */
  async median(count, sample) {
    const values = [];
    for (let index = 0; index < count; index++) values.push(await sample(index));
    values.sort((a, b) => a - b);
    return (values[(count - 1) >> 1] + values[count >> 1]) / 2;
  }

  /**
   * The longest task on the main thread during `action`; 0 if none took over 50 ms.
   * @param {Page} page
   * @param {() => Promise<unknown>} action
   */
  async longestTask(page, action) {
    const watch = await page.evaluateHandle(() => {
      /** @type {PerformanceEntry[]} */
      const tasks = [];
      const observer = new PerformanceObserver((list) => tasks.push(...list.getEntries()));
      observer.observe({ type: "longtask" });
      return { tasks, observer };
    });
    await action();
    return watch.evaluate(({ tasks, observer }) => {
      tasks.push(...observer.takeRecords());
      observer.disconnect();
      return Math.max(0, ...tasks.map((task) => task.duration));
    });
  }

  /**
   * The JSON that a Python script in scripts/benchmarks prints.
   * @param {string} file
   * @param {...(string | number)} args
   */
  python(file, ...args) {
    return printedBy(process.env.PYTHON ?? "python3", file, args);
  }

  /**
   * The JSON that an R script in scripts/benchmarks prints.
   * @param {string} file
   * @param {...(string | number)} args
   */
  r(file, ...args) {
    return printedBy("Rscript", file, args);
  }

  /**
   * @param {string} label
   * @param {number} oursMs
   * @param {string} baseline
   * @param {number} baselineMs
   * @param {number} [target] How many times as fast as the baseline ours should be.
   */
  compare(label, oursMs, baseline, baselineMs, target) {
    const ratio = baselineMs / oursMs;
    const figures = `${round(oursMs)} ms; ${baseline} ${round(baselineMs)} ms; ${round(ratio)}× as fast`;
    this.report(label, figures, ratio, { atLeast: target }, "×");
  }

  /**
   * @param {string} label
   * @param {number} value
   * @param {string} unit
   * @param {{atMost?: number, atLeast?: number}} [target]
   */
  figure(label, value, unit, target = {}) {
    const suffix = unit === "×" || unit === "" ? unit : ` ${unit}`;
    this.report(label, `${round(value)}${suffix}`, value, target, suffix);
  }

  /**
   * @param {string} label
   * @param {string} figures
   * @param {number} value
   * @param {{atMost?: number, atLeast?: number}} target
   * @param {string} suffix
   */
  report(label, figures, value, { atMost, atLeast }, suffix) {
    const isMet = value <= (atMost ?? Infinity) && value >= (atLeast ?? -Infinity);
    const bounds = [
      ...(atLeast === undefined ? [] : [`at least ${round(atLeast)}${suffix}`]),
      ...(atMost === undefined ? [] : [`at most ${round(atMost)}${suffix}`]),
    ];
    const verdict = bounds.length ? ` (target ${bounds.join(", ")}: ${isMet ? "met" : "MISSED"})` : "";
    console.log(`  ${label}: ${figures}${verdict}`);
    if (!isMet) this.misses.push(label);
  }
}

/**
 * @param {string} interpreter
 * @param {string} file
 * @param {(string | number)[]} args
 */
function printedBy(interpreter, file, args) {
  const script = file.includes("/") ? file : path.join("scripts/benchmarks", file);
  const output = execFileSync(interpreter, [script, ...args.map(String)], { stdio: ["ignore", "pipe", "inherit"] });
  return JSON.parse(output.toString());
}
