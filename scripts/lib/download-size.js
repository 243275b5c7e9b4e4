// What a visitor downloads before the first answer.

import fs from "node:fs";
import path from "node:path";
import { gzipSync } from "node:zlib";

export const BUDGET_KB = 700;

const FIRST_ASSETS = ["boot.js", "style.css", "app.js", "app.wasm", "worker.js", "worker.wasm"];

/**
 * Each file's size in KB of 1,000 bytes, at gzip's default level, as hosts use it.
 * @param {string} site
 * @returns {[string, number][]}
 */
export function firstDownload(site) {
  const folder = fs.readdirSync(site).find((name) => name.startsWith("assets-"));
  const names = ["index.html", "favicon.svg", ...FIRST_ASSETS.map((name) => `${folder}/${name}`)];
  return names.map((name) => [name, gzipSync(fs.readFileSync(path.join(site, name))).length / 1000]);
}
