// A tab that serves one test after another. Most of a short test's time would otherwise go to
// starting a process and compiling the site.

const waiting = new WeakSet();

/** Whether the site waits on its home page, as the last test left it. True at most once a test. */
export const takeWaiting = (page) => waiting.delete(page);

/** Runs in the page. Goes home, unless the site would remember something there. */
async function goHome(site) {
  const isPlain = location.href.startsWith(`${site}#/`) && !document.querySelector(".failure, .reload-prompt, body > dialog");
  if (!isPlain || location.hash === "#/" || window.liftgauge.files?.length || localStorage.length) return false;
  const arrived = new Promise((resolve) => addEventListener("hashchange", resolve, { once: true }));
  location.hash = "#/";
  await arrived;
  document.querySelectorAll(".copied").forEach((note) => note.remove());
  performance.clearMeasures();
  return true;
}

/** Opens a tab with the running test's options. Its `clear` undoes what a test has done to it. */
export async function openTab(browser, baseURL) {
  const context = await browser.newContext();
  const page = await context.newPage();
  const session = await context.newCDPSession(page);

  const [scripts, addInitScript] = [[], page.addInitScript.bind(page)];
  page.addInitScript = async (...script) => {
    waiting.delete(page);
    scripts.push(await addInitScript(...script));
  };

  async function clear(isSound) {
    waiting.delete(page);
    if (isSound && !scripts.length && (await page.evaluate(goHome, baseURL).catch(() => false))) waiting.add(page);
    for (const event of ["console", "pageerror", "request", "worker"]) page.removeAllListeners(event);
    await Promise.all([
      page.unrouteAll({ behavior: "ignoreErrors" }),
      ...scripts.splice(0).map((script) => script.dispose()),
      ...context.pages().map((other) => other !== page && other.close()),
    ]);
    if (!waiting.has(page)) {
      await page.goto("about:blank");
      await session.send("Network.clearBrowserCache");
      await session.send("Storage.clearDataForOrigin", { origin: new URL(baseURL).origin, storageTypes: "local_storage" });
    }
    await Promise.all([
      page.emulateMedia({ colorScheme: "light", media: null, reducedMotion: "no-preference" }),
      page.mouse.move(-1, -1),
      session.send("Page.resetNavigationHistory"),
    ]);
  }
  return { page, clear };
}
