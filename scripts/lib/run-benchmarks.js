// Runs the cases named on the command line, or every scripts/benchmarks/*.js, against dist/.

import { chromium } from "@playwright/test";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { Bench } from "./bench.js";
import { launchOptions } from "./chromium.js";
import { files, listen } from "./static-server.js";

const folder = new URL("../benchmarks/", import.meta.url);
const known = fs.readdirSync(folder).flatMap((file) => (file.endsWith(".js") ? [file.slice(0, -3)] : []));
const wanted = process.argv.length > 2 ? process.argv.slice(2) : known;
const unknown = wanted.find((name) => !known.includes(name));
if (unknown) {
  console.error(`error: There is no case ${unknown}. The cases are ${known.join(", ")}.`);
  process.exit(2);
}

const server = await listen(files("dist"), 0);
const browser = await chromium.launch(launchOptions);
const bench = new Bench(browser, server.url, fs.mkdtempSync(path.join(os.tmpdir(), "liftgauge-")));
console.log(`${os.cpus()[0]?.model}, ${os.availableParallelism()} cores, Chromium ${browser.version()}`);
for (const name of wanted) {
  console.log(`\n${name}`);
  try {
    await (await import(new URL(`${name}.js`, folder).href)).default(bench);
  } catch (cause) {
    console.error(cause);
    process.exitCode = 1;
  }
  await Promise.all(browser.contexts().map((context) => context.close()));
}
if (bench.misses.length) console.log(`\nTargets missed: ${bench.misses.join("; ")}`);
await browser.close();
server.close();
fs.rmSync(bench.scratch, { recursive: true });
