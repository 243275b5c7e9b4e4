import { defineConfig } from "@playwright/test";
import { availableParallelism } from "node:os";
import { launchOptions } from "./scripts/lib/chromium.js";

// The site is on this port. Tests that need a second origin take any free one.
const port = Number(process.env.PORT ?? 8097);
const site = process.env.LIFTGAUGE_SITE ?? "dist";

export default defineConfig({
  testDir: "tests/browser",
  workers: Math.max(2, availableParallelism() >> 1),
  fullyParallel: true,
  forbidOnly: true,
  timeout: 120_000,
  expect: { timeout: 30_000 },
  reporter: "list",
  use: { baseURL: `http://127.0.0.1:${port}/`, viewport: { width: 1280, height: 900 }, launchOptions },
  webServer: { command: `node scripts/lib/static-server.js "${site}" ${port}`, port },
});
