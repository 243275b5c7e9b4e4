// Taking a result elsewhere: the link, Markdown, CSV, PNG and paper.

import fs from "node:fs";
import { PAGES, expect, open, settled, test } from "./support.js";

test.use({ permissions: ["clipboard-read", "clipboard-write"] });

async function copiedBy(page, name) {
  await page.getByRole("button", { name }).click();
  await expect(page.getByRole("status").filter({ hasText: "Copied" })).toBeVisible();
  return page.evaluate(() => navigator.clipboard.readText());
}

async function savedBy(page, button) {
  const [download] = await Promise.all([page.waitForEvent("download"), button.click()]);
  return { name: download.suggestedFilename(), bytes: fs.readFileSync(await download.path()) };
}

const designWith = (names) =>
  `design?baseline=${names.map(() => 0.2)}&effect=0.1&reps=5000&bootstrap=0&names=${names.map(encodeURIComponent)}`;

test("Copy link copies the address", async ({ page }) => {
  await open(page, "size?baseline=0.1&effect=0.05");
  expect(await copiedBy(page, "Copy link")).toBe(page.url());
});

// The monitor's example has one metric and one variant, and so no table.
const WITH_TABLE = { monitor: "monitor?baseline=0.1&effect=0.1&traffic=2000&simulate=1&looks=4" };

for (const name of PAGES) {
  test(`${name} is copied as Markdown, saves a chart and a table, and prints`, async ({ page }) => {
    await open(page, WITH_TABLE[name] ?? name);
    await settled(page);
    const markdown = (await copiedBy(page, "Copy as Markdown")).replace(/\\(.)/g, "$1");
    expect(markdown).toContain(`## ${await page.locator("h1").textContent()}\n`);
    expect(markdown).toContain(`**${await page.locator(".headline").textContent()}**`);
    expect(markdown).toMatch(/\| Input \| Value \|\n\| --- \| --- \|\n\| \w/);
    expect(markdown).toContain(`(<${page.url()}>)`);
    const cells = await page.locator(".data-table:visible td > span").allTextContents();
    expect(cells.length).toBeGreaterThan(0);
    for (const cell of cells) expect(markdown).toContain(`| ${cell}`);

    const picture = await savedBy(page, page.getByRole("button", { name: "Save as PNG" }).first());
    expect(picture.name).toMatch(/^[a-z0-9-]+\.png$/);
    expect([picture.bytes.toString("latin1", 1, 4), picture.bytes.readUInt32BE(16)]).toEqual(["PNG", 1536]);

    const table = page.locator(".data-table:visible").first();
    const file = await savedBy(page, table.getByRole("button", { name: "Save as CSV" }));
    expect(file.bytes.toString().trimEnd().split("\r\n")).toHaveLength(await table.locator("tr").count());

    // The width of A4 inside its margins.
    await page.setViewportSize({ width: 688, height: 1000 });
    await page.emulateMedia({ media: "print" });
    await expect(page.locator(".headline")).toBeVisible();
    await expect(page.locator(".chart canvas").first()).toBeVisible();
    await expect(page.locator(":is(button, nav):visible")).toHaveCount(0);
    expect(await page.locator("html").evaluate((root) => root.scrollWidth)).toBe(688);
  });
}

test("Markdown gives the inputs as they were typed, with their units", async ({ page }) => {
  await open(page, "size?baseline=0.125&effect=0.05&power=0.9");
  const markdown = await copiedBy(page, "Copy as Markdown");
  expect(markdown).toMatch(/\| Baseline[^|]* \| 12\.5% \|/);
  expect(markdown).toMatch(/\| Power[^|]* \| 90% \|/);
  await page.locator("input[name=baseline]").fill("many");
  await expect(page.getByRole("button", { name: "Copy as Markdown" })).toBeDisabled();
});

test("names stay text in the page and in Markdown", async ({ page }) => {
  const escaped = {
    "<img src=x>": "&lt;img src=x>",
    "a|b *c* `d`": "a\\|b \\*c\\* \\`d\\`",
    "[e](https://example.com)": "\\[e\\](https\\://example.com)",
    "# f &copy;": "\\# f &amp;copy;",
  };
  await open(page, designWith(Object.keys(escaped)));
  await settled(page);
  await expect(page.locator("main img")).toHaveCount(0);
  const markdown = await copiedBy(page, "Copy as Markdown");
  for (const [name, safe] of Object.entries(escaped)) {
    await expect(page.getByRole("rowheader", { name })).toBeVisible();
    expect(markdown).toContain(`| ${safe} |`);
  }
  expect(markdown).not.toContain("<img");
});

test("names cannot become formulas in a CSV file", async ({ page }) => {
  const written = {
    "=1+1": "'=1+1",
    "+1": "'+1",
    "-1": "'-1",
    "@SUM(A1)": "'@SUM(A1)",
    'a;=1 "b"': `"a;'=1 ""b"""`,
    Größe: "Größe",
  };
  await open(page, designWith(Object.keys(written)));
  await settled(page);
  const table = page.locator(".data-table", { hasText: "@SUM(A1)" }).first();
  const text = (await savedBy(page, table.getByRole("button", { name: "Save as CSV" }))).bytes.toString();
  expect(text[0]).toBe("\ufeff");
  for (const field of Object.values(written)) expect(text).toContain(`\r\n${field},`);
});

test("a dark page is printed light, charts included, and is dark again afterwards", async ({ page }) => {
  await open(page, "size?theme=light");
  await settled(page);
  const light = await page.locator(".chart canvas").first().evaluate((canvas) => canvas.toDataURL());
  await open(page, "size?theme=dark");
  await settled(page);
  await page.evaluate(() => {
    addEventListener("beforeprint", () => (window.printed = document.querySelector(".chart canvas").toDataURL()));
  });
  await page.pdf();
  expect((await page.evaluate(() => window.printed)) === light).toBe(true);
  await expect(page.locator("html")).toHaveAttribute("data-theme", "dark");
});

test("Share gives a plain address for wikis that take no code", async ({ page }) => {
  await open(page, "size?baseline=0.1&effect=0.05");
  await page.getByRole("button", { name: "Share", exact: true }).click();
  await expect(page.getByLabel("Embed address")).toHaveValue(/#\/size\?baseline=0\.1&effect=0\.05&.*embed=1/);
});
