// Firefox and WebKit, Safari's engine, find the same numbers on each page as Chromium. WebKit also
// reads a file and understands the styles.

import fs from "node:fs";
import puppeteer from "puppeteer-core";
import { openWebKit } from "../../scripts/lib/webkit.js";
import { PAGES, expect, headlineNumbers, numbersInChromium, siteAt, test } from "./support.js";

/** A browser that ignores these shows the same page, a little less finely. */
const REFINEMENTS = ["field-sizing", "forced-color-adjust", "text-wrap"];

let firefox, tab;
test.skip(!process.env.FIREFOX || !process.env.WEBKIT, "set FIREFOX to the browser's path, and WEBKIT to WebKitWebDriver's");
test.describe.configure({ mode: "default" });
test.beforeAll(async () => {
  firefox = await puppeteer.launch({ browser: "firefox", executablePath: process.env.FIREFOX, timeout: 90_000 });
  tab = await openWebKit(process.env.WEBKIT);
});
test.afterAll(() => Promise.all([firefox?.close(), tab?.close()]));

const eventually = (action) => expect.poll(() => tab.evaluate(action), { timeout: 90_000, intervals: [250] });

/** Opens a page, or one that frames it, and waits for its answer. */
async function openInWebKit(url) {
  await tab.goto("about:blank");
  await tab.goto(url);
  await eventually(() => (frames[0] ?? window).document.querySelector("main")?.dataset.settled).toBe("true");
  const { state, alert } = await tab.evaluate(() => {
    const main = (frames[0] ?? window).document.querySelector("main");
    return { state: main.dataset.state, alert: main.querySelector("[role=alert]")?.textContent };
  });
  expect(state, alert).toBe("ready");
}

/** Runs in a page of any browser. */
function isChartDrawn(page = document) {
  const canvas = page.querySelector(".chart canvas");
  canvas.scrollIntoView();
  return canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data.some(Boolean);
}

/** A request listener for the site, whose root is a page that frames `link` at a phone's width. */
function framed(link) {
  const page = `<!doctype html><iframe src="index.html#/${link}" width="360" height="800"></iframe>`;
  return (request, response) =>
    request.url === "/" ? response.writeHead(200, { "Content-Type": "text/html" }).end(page) : siteAt("/")(request, response);
}
const inFrame = (action) => `() => (${action})(frames[0].document)`;

for (const name of PAGES) {
  test.describe(name, () => {
    // The readout draws its ranges in the scorecard's rows.
    const hasChart = name !== "readout";
    let inChromium;
    test.beforeEach(async ({ page }) => (inChromium ??= await numbersInChromium(page, name)));

    test("gives the same numbers in Firefox, and draws its charts", async ({ baseURL }) => {
      const [page] = await firefox.pages();
      const errors = [];
      page.removeAllListeners("pageerror").on("pageerror", (error) => errors.push(String(error)));
      await page.goto(`${baseURL}#/${name}`);
      await page.waitForSelector(`main[data-state="ready"][data-settled="true"]`, { timeout: 90_000 });
      expect(await page.evaluate(headlineNumbers)).toEqual(inChromium);
      if (hasChart) await expect.poll(() => page.evaluate(isChartDrawn)).toBe(true);
      expect(errors).toEqual([]);
      await page.goto("about:blank");
    });

    test("gives the same numbers in WebKit, draws its charts and fits a phone", async ({ host }) => {
      // In a frame, because no window can be made as narrow as a phone.
      await openInWebKit(await host(framed(name)));
      expect(await tab.evaluate(inFrame(headlineNumbers))).toEqual(inChromium);
      await eventually(() => frames[0].document.documentElement.scrollWidth - frames[0].innerWidth).toBeLessThanOrEqual(0);

      await tab.evaluate(() => {
        frames[0].frameElement.width = 1200;
        frames[0].document.querySelectorAll("details").forEach((fold) => (fold.open = true));
      });
      if (hasChart) await eventually(inFrame(isChartDrawn)).toBe(true);
    });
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
