// Helpers for all the browser tests.

import { test as base, expect } from "@playwright/test";
import { execFileSync } from "node:child_process";
import path from "node:path";
import { limitWorkers } from "../../scripts/lib/chromium.js";
import { files, listen } from "../../scripts/lib/static-server.js";
import { openTab, takeWaiting } from "./tab.js";

export { expect };
export { PAGES } from "../../scripts/lib/download-size.js";

export const SITE = process.env.LIFTGAUGE_SITE ?? "dist";

export const test = base.extend({
  // A pattern for the console errors that a test brings about on purpose. Any other fails it.
  expectedErrors: [/^\b$/, { option: true }],

  // eslint-disable-next-line no-empty-pattern
  tabs: [({}, use) => use(new Map()), { scope: "worker" }],

  // Tests share a tab if they agree on the options that only a new one can take.
  page: async ({ browser, tabs, baseURL, viewport, deviceScaleFactor, hasTouch, permissions, expectedErrors }, use, info) => {
    const kind = JSON.stringify([deviceScaleFactor, hasTouch, permissions]);
    if (!tabs.has(kind)) tabs.set(kind, await openTab(browser, baseURL));
    const { page, clear } = tabs.get(kind);
    await page.setViewportSize(viewport);
    const errors = [];
    page.on("pageerror", (error) => errors.push(String(error)));
    page.on("console", (message) => {
      if (message.type() === "error") errors.push(`${message.text()} ${message.location().url}`);
    });
    await use(page);
    await clear(info.status === "passed" && errors.length === 0);
    expect(errors.filter((error) => !expectedErrors.test(error))).toEqual([]);
  },

  // Starts a server on an origin of its own and returns its address. It takes a page of HTML,
  // or a request listener.
  // eslint-disable-next-line no-empty-pattern
  host: async ({}, use) => {
    const servers = [];
    await use(async (content) => {
      const page = (_, response) => response.writeHead(200, { "Content-Type": "text/html" }).end(content);
      servers.push(await listen(typeof content === "string" ? page : content, 0));
      return servers.at(-1).url;
    });
    servers.forEach((server) => server.close());
  },
});

/** A request listener that serves the site under `folder`, such as "/tools/ab/". */
export const siteAt = (folder) => files(SITE, folder);

const ANSWERED = ":is([data-state=ready], [data-state=error])";

/** Waits by counting: any other assertion describes the whole page each time that it does not yet hold. */
const until = (page, state) => expect(page.locator(`main${state}`)).toHaveCount(1, { timeout: 90_000 });

/** Loads `link` afresh and waits for its answer or its error. */
export async function load(page, link) {
  takeWaiting(page);
  if (page.url() !== "about:blank") await page.goto("about:blank");
  await page.goto(`./#/${link}`);
  await until(page, ANSWERED);
}

/** As `load`, but a test's first link is followed from the home page, if the site is waiting there. */
export async function open(page, link) {
  if (!takeWaiting(page) || !link) return load(page, link);
  await page.goto(`./#/${link}`);
  await until(page, ":is([data-page][data-state=ready], [data-state=error])");
}

/** Waits until the headline answer is current. `page` may be a frame. */
export async function ready(page) {
  await until(page, "[data-state=ready]");
}

/** Waits until no job is running. */
export async function settled(page) {
  await until(page, "[data-settled=true]");
}

/** The unrounded value of the first headline number of this name. */
export async function result(page, name) {
  return Number(await page.locator(`[data-result="${name}"]`).first().getAttribute("data-value"));
}

/** Runs in a page of any browser. */
export const headlineNumbers = (page = document) =>
  [...page.querySelectorAll(".answer-card :is([data-result], [data-decision]), .details > :first-child [data-result]")].map(
    ({ dataset, textContent }) => [dataset.result ?? dataset.decision, dataset.value ?? textContent],
  );

export async function numbersInChromium(page, link) {
  await open(page, link);
  await settled(page);
  const numbers = await page.evaluate(headlineNumbers);
  expect(numbers.length).toBeGreaterThan(0);
  return numbers;
}

/** The keys in the address bar. */
export function keys(page) {
  return page.evaluate(() => Object.fromEntries(new URLSearchParams(location.hash.split("?")[1])));
}

/** Pastes `text` into an input, as from a spreadsheet. */
export function paste(input, text) {
  return input.evaluate((element, text) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData("text/plain", text);
    element.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true, cancelable: true }));
  }, text);
}

/** Chooses files, given as their names and texts. */
export function give(page, texts) {
  const file = ([name, text]) => ({ name, mimeType: "text/csv", buffer: Buffer.from(text) });
  return page.setInputFiles("input[type=file]", Object.entries(texts).map(file));
}

/** Goes to another page by the navigation, and waits for its answer or its error. */
export async function visit(page, name) {
  await page.locator(`.site-header [data-page=${name}]`).click();
  await until(page, `[data-page=${name}]${ANSWERED}`);
}

/** What the command line prints for `link`. */
export function commandLine(link, file) {
  const program = path.join(process.env.CARGO_TARGET_DIR ?? "target", "debug", "liftgauge");
  const options = { encoding: "utf8", stdio: "pipe", maxBuffer: 1 << 28 };
  return JSON.parse(execFileSync(program, [link, ...(file ? ["--data", file] : [])], options));
}

/** One of other people's data files, which the repository may not hold. Skips the test without it. */
export function realFile(name) {
  test.skip(!process.env.LIFTGAUGE_DATA, `${name} needs LIFTGAUGE_DATA`);
  return path.join(process.env.LIFTGAUGE_DATA, name);
}

/** Gives the pages that open from now on this many workers. With none, `new Worker` throws. */
export function useWorkers(page, count) {
  return page.addInitScript(limitWorkers, count);
}
