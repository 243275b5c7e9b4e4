// Turns a folder with index.html and wasm-bindgen's output into the site.
//
// Everything that must match goes into one folder named after its content, so that a new page
// can never meet a cached old worker.

import { createHash } from "node:crypto";
import fs from "node:fs";
import path from "node:path";

const FIRST_STYLES = ["tokens.css", "base.css", "site.css", "layout.css", "fields.css"];
const LAST_STYLE = "print.css";

const site = process.argv[2] ?? process.env.TRUNK_STAGING_DIR;
if (!site) throw new Error("Usage: assemble.js FOLDER");

/** @param {string} name */
function take(name) {
  const file = path.join(site, name);
  const content = fs.readFileSync(file);
  fs.rmSync(file);
  return content;
}

function styles() {
  const present = fs.readdirSync("style").sort();
  const names = new Set([...FIRST_STYLES, ...present.filter((name) => name !== LAST_STYLE), ...present]);
  return [...names].map((name) => fs.readFileSync(path.join("style", name), "utf8")).join("\n");
}

const binaries = fs.readdirSync(site).flatMap((file) => file.match(/^.*(?=_bg\.wasm$)/) ?? []).sort();

/** @type {Map<string, string | Buffer>} */
const assets = new Map();
assets.set("boot.js", fs.readFileSync("src/boot.js"));
assets.set("style.css", styles());
for (const name of binaries) {
  const wasm = take(`${name}_bg.wasm`);
  // As a function, the glue can be handed to a worker as text, and run afresh after a crash.
  assets.set(`${name}.js`, `liftgauge.glue.${name} = function () {\n${take(`${name}.js`)}\nreturn wasm_bindgen;\n};\n`);
  assets.set(`${name}.wasm`, wasm);
  assets.set(`${name}.wasm.js`, `liftgauge.base64.${name} = "${wasm.toString("base64")}";\n`);
}

const hash = createHash("sha256");
assets.forEach((content) => hash.update(content));
const folder = `assets-${hash.digest("hex").slice(0, 12)}`;
fs.mkdirSync(path.join(site, folder));
assets.forEach((content, name) => fs.writeFileSync(path.join(site, folder, name), content));

const page = take("index.html")
  .toString()
  .replace(/<link data-trunk[^>]*>\s*/g, "")
  .replace('boot.js"', binaries.includes("app") ? "$&" : "$& data-split")
  .replaceAll('"assets/', `"${folder}/`);
fs.writeFileSync(path.join(site, "index.html"), page);
fs.cpSync("public", site, { recursive: true });
