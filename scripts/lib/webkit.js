// Drives WebKit, Safari's engine, for the tests: WebKitGTK through its WebDriver, or Playwright's build.

import { webkit } from "@playwright/test";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { freePort } from "./static-server.js";

const START_LIMIT_MS = 30_000;

/**
 * The part of a Playwright page that both offer.
 * @typedef {object} Tab
 * @property {(url: string) => Promise<unknown>} goto
 * @property {(action: (argument: any) => unknown, argument?: unknown) => Promise<unknown>} evaluate
 * @property {() => Promise<Buffer>} screenshot
 * @property {() => Promise<unknown>} close
 */

/**
 * @param {string} url
 * @param {string} method
 * @param {object} [body]
 */
async function command(url, method, body) {
  const response = await fetch(url, { method, body: body && JSON.stringify(body) });
  const { value } = await response.json();
  if (!response.ok) throw new Error(`WebKit: ${value.error}: ${value.message}`);
  return value;
}

/**
 * @param {string} program
 * @returns {Promise<Tab>}
 */
async function throughWebDriver(program) {
  // WebKitGTK has no headless mode. Xvfb picks a free display and prints its number.
  const screen = spawn("Xvfb", ["-displayfd", "1", "-screen", "0", "1440x1200x24"], { stdio: ["ignore", "pipe", "ignore"] });
  const [display] = await once(screen.stdout, "data", { signal: AbortSignal.timeout(START_LIMIT_MS) });
  const env = {
    ...process.env,
    DISPLAY: `:${String(display).trim()}`,
    GDK_BACKEND: "x11",
    // Further threads of the garbage collector spin while they wait for work.
    JSC_numberOfGCMarkers: "1",
    NO_AT_BRIDGE: "1",
    WEBKIT_DISABLE_COMPOSITING_MODE: "1",
  };
  const port = await freePort();
  const driver = spawn(program, [`--port=${port}`], { env, stdio: "ignore" });
  const stop = () => [driver, screen].forEach((child) => child.kill());
  process.once("exit", stop);

  const server = `http://127.0.0.1:${port}`;
  const deadline = Date.now() + START_LIMIT_MS;
  while (!(await command(`${server}/status`, "GET").catch(() => false))) {
    if (Date.now() > deadline) throw new Error(`${program} did not start.`);
    await sleep(50);
  }
  const { sessionId } = await command(`${server}/session`, "POST", { capabilities: {} });
  const session = `${server}/session/${sessionId}`;
  await command(`${session}/window/rect`, "POST", { width: 1280, height: 1000 });
  return {
    goto: (url) => command(`${session}/url`, "POST", { url }),
    evaluate: (action, argument) =>
      command(`${session}/execute/sync`, "POST", { script: `return (${action})(...arguments)`, args: argument ? [argument] : [] }),
    screenshot: async () => Buffer.from(await command(`${session}/screenshot`, "GET"), "base64"),
    close: () => command(session, "DELETE").finally(stop),
  };
}

/**
 * @param {string} program The path of WebKitWebDriver, or of Playwright's WebKit.
 * @returns {Promise<Tab>}
 */
export async function openWebKit(program) {
  if (program.endsWith("WebKitWebDriver")) return throughWebDriver(program);
  const browser = await webkit.launch({ executablePath: program });
  const page = await browser.newPage({ viewport: { width: 1280, height: 900 } });
  return {
    goto: (url) => page.goto(url),
    evaluate: (action, argument) => page.evaluate(action, argument),
    screenshot: () => page.screenshot(),
    close: () => browser.close(),
  };
}
