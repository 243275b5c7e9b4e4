// Safari's engine finds the same numbers on each page, reads a file, and understands the styles.

import fs from "node:fs";
import { openWebKit } from "../../scripts/lib/webkit.js";
import { headlineNumbers, isChartDrawn, numbersInChromium, opensOnChart } from "./engines.js";
import { PAGES, expect, test } from "./support.js";

/** A browser that ignores these shows the same page, a little less finely. */
const REFINEMENTS = ["field-sizing", "forced-color-adjust", "text-wrap"];

let tab;
test.skip(!process.env.WEBKIT, "set WEBKIT to the path of WebKitWebDriver");
test.describe.configure({ mode: "default" });
test.beforeAll(async () => (tab = await openWebKit(process.env.WEBKIT)));
test.afterAll(() => tab?.close());

const eventually = (action) => expect.poll(() => tab.evaluate(action), { timeout: 90_000, intervals: [100] });

async function openInWebKit(url) {
  await tab.goto("about:blank");
  await tab.goto(url);
  await eventually(() => ({ ...document.querySelector("main").dataset })).toMatchObject({ state: "ready", settled: "true" });
}

for (const name of PAGES) {
  test(`${name} gives the same numbers in WebKit, draws its charts and fits a phone`, async ({ page, baseURL }) => {
    const inChromium = await numbersInChromium(page, name);

    await openInWebKit(`${baseURL}#/${name}`);
    expect(await tab.evaluate(headlineNumbers)).toEqual(inChromium);
    await tab.evaluate(() => document.querySelectorAll("details").forEach((fold) => (fold.open = true)));
    if (opensOnChart(name)) await eventually(isChartDrawn).toBe(true);

    // No window can be made this narrow.
    await tab.evaluate((name) => {
      const frame = Object.assign(document.createElement("iframe"), { src: `index.html#/${name}`, width: 360, height: 800 });
      document.body.prepend(frame);
    }, name);
    await eventually(() => frames[0].document.querySelector("main")?.dataset.settled).toBe("true");
    await eventually(() => frames[0].document.documentElement.scrollWidth - frames[0].innerWidth).toBeLessThanOrEqual(0);
  });
}

test("WebKit follows typing, into the answer and the address", async ({ baseURL }) => {
  await openInWebKit(`${baseURL}#/size?baseline=0.1&effect=0.05`);
  const users = () => Number(document.querySelector("[data-result=n_control]").dataset.value);
  const before = await tab.evaluate(users);
  await tab.evaluate(() => {
    document.querySelector("input[name=baseline]").focus();
    document.activeElement.select();
    document.execCommand("insertText", false, "20");
  });
  await eventually(users).toBeLessThan(before);
  await eventually(() => location.hash).toContain("baseline=0.2");
});

test("WebKit reads a file in a worker", async ({ baseURL }) => {
  await openInWebKit(`${baseURL}#/readout`);
  const rows = Array.from({ length: 2000 }, (_, user) => `u${user},${"AB"[user % 2]},${+(user % 20 < 4 + 4 * (user % 2))}\n`);
  await tab.evaluate((text) => {
    const [input, transfer] = [document.querySelector("input[type=file]"), new DataTransfer()];
    transfer.items.add(new File([text], "test.csv"));
    input.files = transfer.files;
    input.dispatchEvent(new Event("change", { bubbles: true }));
  }, `user_id,variant,converted\n${rows.join("")}`);
  // From 200 conversions in 1,000 users to 400.
  await eventually(() => Number(document.querySelector(".answer-card [data-result=lift]")?.dataset.value)).toBeCloseTo(1, 6);
});

test("WebKit understands each style, or its -webkit- twin", async ({ baseURL }) => {
  const sheets = fs.readdirSync("style").map((name) => fs.readFileSync(`style/${name}`, "utf8").replace(/\/\*.*?\*\//gs, ""));
  const rules = [...sheets.join("\n").matchAll(/([^{}]*){([^{}]*)}/g)]
    .map(([, selector, body]) => ({
      selector: selector.trim(),
      declarations: [...body.matchAll(/([\w-]+):\s*(.*?)(?:!important)?;\s*$/gms)].map(([, property, value]) => [property, value]),
    }))
    .filter(({ selector }) => !/^(@|from$|to$|[\d%, ]+$)/.test(selector));
  expect(rules.length).toBeGreaterThan(100);

  await tab.goto(baseURL);
  const unknown = await tab.evaluate((rules) => {
    const sheet = new CSSStyleSheet();
    return rules.flatMap(({ selector, declarations }) => {
      sheet.replaceSync(`${selector} {}`);
      if (!sheet.cssRules.length) return selector.includes("-moz-") ? [] : [{ selector, property: "" }];
      const known = declarations.filter((declaration) => CSS.supports(...declaration)).map(([property]) => property);
      return declarations
        .filter(([property]) => !property.startsWith("-") && !known.includes(property) && !known.includes(`-webkit-${property}`))
        .map(([property]) => ({ selector, property }));
    });
  }, rules);
  expect(unknown.filter(({ property }) => !REFINEMENTS.includes(property))).toEqual([]);
});
