// Files: taking them, the reading on screen, and correcting it.

import fs from "node:fs";
import path from "node:path";
import { commandLine, expect, give, keys, load, open, paste, ready, test, useWorkers } from "./support.js";

const USERS = "user\tspend\n007\t1,5\n7\t2,5\nc\tlots\nd\t8\n";

const drop = (page) => page.locator(".file-drop");
const reading = (page) => page.getByRole("region", { name: "How the file was read" });
const rows = (count, row) => Array.from({ length: count }, (_, at) => row(at)).join("\n");

async function dropOn(page, name, text) {
  const dataTransfer = await page.evaluateHandle(([name, text]) => {
    const data = new DataTransfer();
    data.items.add(new File([text], name));
    return data;
  }, [name, text]);
  await page.dispatchEvent("main", "drop", { dataTransfer });
}

test("a dropped file is shown as it was read, and leaves nothing of the example", async ({ page }) => {
  const requests = [];
  page.on("request", (request) => requests.push(request.url()));
  await load(page, "size");
  expect(requests.join()).not.toContain("reader");
  await dropOn(page, "users.tsv", USERS);
  await expect(drop(page)).toHaveAttribute("data-file", "read");
  await expect(page.locator(".answer-card")).toContainText("Left out 1 cell of “spend”: not a number, such as “lots” (line 4).");
  await expect(reading(page).locator("tbody tr").first().getByRole("cell")).toHaveText(["007", "1.5"]);
  await expect(page.getByLabel("Role of spend")).toHaveValue("Metric");
  await expect.poll(() => page.evaluate(() => performance.getEntriesByName("read-file").length)).toBe(1);
  const link = await keys(page);
  expect(link.names).toBe("spend");
  for (const key of ["example", "role", "margin", "baseline", "effect", "traffic", "planned", "gamma", "agreed"]) {
    expect(link).not.toHaveProperty(key);
  }

  await page.getByRole("button", { name: "See the example" }).click();
  await expect(drop(page)).toHaveAttribute("data-file", "none");
  await page.goBack();
  await expect(drop(page)).toHaveAttribute("data-file", "read");
});

test("pasted cells are read, even where no worker can start", async ({ page }) => {
  await useWorkers(page, 0);
  await open(page, "size");
  await page.getByRole("button", { name: "Paste cells" }).click();
  await paste(page.getByLabel("Cells from a spreadsheet"), USERS);
  await expect.poll(() => keys(page)).toMatchObject({ names: "spend" });
});

test("several files are read together, from the home page too", async ({ page }) => {
  const assigned = `user_id,variant\n${rows(400, (at) => `u${at},${at % 2 ? "new" : "control"}`)}`;
  const orders = `user_id,amount\n${rows(60, (at) => `u${at * 3},${10 + (at % 7)}.5`)}`;
  await open(page, "");
  await dropOn(page, "assigned.csv", assigned);
  await expect(page.locator("main")).toHaveAttribute("data-page", "readout");
  const [chooser] = await Promise.all([page.waitForEvent("filechooser"), page.getByRole("button", { name: "Add a file" }).click()]);
  await chooser.setFiles({ name: "orders.csv", mimeType: "text/csv", buffer: Buffer.from(orders) });
  await expect(reading(page)).toContainText("400 users in 2 variants");
  await expect(reading(page).locator("table")).toHaveCount(2);
  await ready(page);
  const { data } = await keys(page);

  await open(page, "readout");
  await give(page, { "assigned.csv": assigned, "orders.csv": orders });
  await expect.poll(() => keys(page)).toMatchObject({ data });
});

test("Parquet is unpacked by code that only it fetches, and only once", async ({ page }) => {
  const requests = [];
  page.on("request", (request) => requests.push(request.url()));
  await load(page, "readout?v=2");
  await page.setInputFiles("input[type=file]", "tests/fixtures/parquet/users.csv");
  await expect(reading(page)).toContainText("300 users in 2 variants; 5 metrics");
  const { data } = await keys(page);
  expect(requests.join()).not.toContain("unpacker");

  await page.setInputFiles("input[type=file]", "tests/fixtures/parquet/polars.parquet");
  await expect(reading(page)).toContainText("Parquet, header");
  expect(await keys(page)).toMatchObject({ data });
  let workers = 0;
  page.on("worker", () => workers++);
  await page.getByLabel("Role of pages").selectOption("Ignored");
  await expect(reading(page)).toContainText("4 metrics");
  expect(workers).toBe(0);
});

test("a large file is read by several workers, to the command line's result", async ({ page }, { outputDir }) => {
  const file = path.join(outputDir, "large.csv");
  const row = (at) => `a-long-id-of-user-${at % 150_001},${(at % 150_001) % 2 ? "treatment" : "control"},${(at * 7) % 1013}.25`;
  fs.mkdirSync(outputDir, { recursive: true });
  fs.writeFileSync(file, `user_id,variant,revenue\n${rows(180_000, row)}`);
  await useWorkers(page, 2);
  await open(page, "readout?v=2");
  let workers = 0;
  page.on("worker", () => workers++);
  await page.setInputFiles("input[type=file]", file);
  await expect(reading(page)).toContainText("150,001 users");
  expect(workers).toBeGreaterThanOrEqual(3);
  const { link } = commandLine("readout?v=2", file);
  expect((await keys(page)).data).toBe(new URLSearchParams(link.split("?")[1]).get("data"));
});

test("what is ambiguous is asked about, once for each file", async ({ page }) => {
  await open(page, "size");
  const before = await keys(page);
  await give(page, { "data.csv": "user;spend\na;1,234\nb;3,456\n" });
  await expect(drop(page)).toHaveAttribute("data-file", "error");
  expect(await keys(page)).toEqual(before);
  await reading(page).getByRole("button", { name: /comma/i }).click();
  await expect.poll(() => keys(page)).toMatchObject({ decimal: "comma", metric: "mean" });
  await give(page, { "data.csv": "user;spend\na;5,234\nb;3,456\n" });
  await expect(drop(page)).toHaveAttribute("data-file", "error");
});

test("a file that is no table is refused, a reading can be cancelled, and nothing is lost", async ({ page }) => {
  await load(page, "size?metric=mean&baseline=7&sd=3&effect=0.05");
  const before = await keys(page);
  // Holding back the reader's download keeps the reading unfinished for as long as the test needs.
  const held = [];
  await page.route(/reader/, (route) => held.push(route));
  await give(page, { "users.tsv": USERS });
  await expect(page.getByRole("progressbar", { name: "Reading the file" })).toBeVisible();
  await expect(page.locator("main")).toHaveAttribute("data-state", "running");
  await page.getByRole("button", { name: "Cancel" }).click();
  await ready(page);
  await expect(drop(page)).toHaveAttribute("data-file", "none");
  await expect.poll(() => held.length).toBe(2);
  await Promise.all(held.map((route) => route.continue()));

  await give(page, { "data.csv": "<!DOCTYPE html><html><body>Sign in</body></html>" });
  await expect(drop(page).getByRole("alert")).toContainText("a web page");
  expect(await keys(page)).toEqual(before);
});

test("several files leave the navigation and the answer in view", async ({ page }) => {
  const rows = (header, row) => [header, ...Array.from({ length: 400 }, (_, at) => row(at))].join("\n");
  await page.setViewportSize({ width: 1280, height: 800 });
  await open(page, "readout?v=2&title=");
  await give(page, {
    "groups.csv": rows("user_id,variant", (at) => `u${at},${"AB"[at % 2]}`),
    "orders.csv": rows("order_id,user_id,revenue", (at) => `o${at},u${at % 97},${10 + at}`),
    "users.csv": rows("user_id,country", (at) => `u${at},${["US", "DE", "FR"][at % 3]}`),
  });
  await expect(page.locator(".reading")).toContainText("400 users in 2 variants");
  await expect(page.locator(".answer-body .headline")).toBeInViewport();

  await page.setViewportSize({ width: 1280, height: 360 });
  await expect(page.locator(".answer-pin")).toBeInViewport();
  const [pin, header] = await Promise.all([".answer-pin", ".site-header"].map((name) => page.locator(name).boundingBox()));
  expect(pin.y).toBeGreaterThan(header.y + header.height);
});

test("one click tells pooled experiments apart", async ({ page }) => {
  await open(page, "readout?v=2&title=");
  await give(page, { "tests.csv": "wave,variant,users,orders\nJune,A,1000,100\nJune,B,1010,140\nMay,A,3000,60\nMay,B,3020,62" });
  await expect(page.locator(".reading")).toContainText("8,030 users in 2 variants");
  await page.getByLabel("Role of wave").selectOption("Experiment");
  await expect(page.locator(".reading")).toContainText("2,010 users in 2 variants");
  await page.getByRole("group", { name: "Which experiment?" }).getByRole("button", { name: "May" }).click();
  await expect(page.locator(".reading")).toContainText("6,020 users in 2 variants");
});
