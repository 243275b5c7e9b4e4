// The developer's loop: `trunk serve` gives the quick site, and reloads it on an edit.

import { spawn } from "node:child_process";
import fs from "node:fs";
import { freePort } from "../../scripts/lib/static-server.js";
import { expect, headlineNumbers, numbersInChromium, ready, settled, test } from "./support.js";

const LINK = "design?baseline=0.3,0.1&effect=0.1&reps=20000&bootstrap=0";
const EDIT = "style/trunk-test.css";

test.skip(!process.env.TRUNK, "set TRUNK to its path");

test("trunk serve gives a working site, workers included, and shows an edit", async ({ page }) => {
  test.setTimeout(600_000);
  const port = await freePort();
  const options = ["--port", port, "--dist", test.info().outputPath("dist"), "--skip-version-check"];
  const trunk = spawn(process.env.TRUNK, ["serve", ...options], { env: { ...process.env, NO_COLOR: undefined } });
  let log = "";
  for (const stream of [trunk.stdout, trunk.stderr]) stream.on("data", (text) => (log += text));
  try {
    await expect.poll(() => trunk.exitCode !== null || log.includes("server listening"), { timeout: 540_000 }).toBe(true);
    expect(log).toContain("success");
    const expected = await numbersInChromium(page, LINK);
    await page.goto(`http://127.0.0.1:${port}/#/${LINK}`);
    await settled(page);
    expect(await page.evaluate(headlineNumbers)).toEqual(expected);
    expect(page.workers().length).toBeGreaterThan(0);

    fs.writeFileSync(EDIT, "body { --edited: yes; }\n");
    await expect(page.locator("body")).toHaveCSS("--edited", "yes", { timeout: 60_000 });
    await ready(page);
  } finally {
    trunk.kill("SIGKILL");
    fs.rmSync(EDIT, { force: true });
  }
});
