// How the tests and the benchmarks start Chromium.

/** @type {import("@playwright/test").LaunchOptions} */
export const launchOptions = {
  executablePath: process.env.CHROMIUM,
  args: [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
  ],
};

/**
 * Runs in the page before the site, which starts a worker for each core.
 * @param {number} count
 */
export function limitWorkers(count) {
  Object.defineProperty(navigator, "hardwareConcurrency", { value: count, configurable: true });
  if (count > 0) return;
  const refuse = function () {
    throw new DOMException("Workers are not allowed here.", "SecurityError");
  };
  Object.assign(window, { Worker: refuse });
}
