import { PGlite } from "@electric-sql/pglite";
import { writeFile } from "node:fs/promises";
import { commandLine, expect, keys, open, ready, realFile, result, settled, test } from "./support.js";

const EXAMPLE_FILE = "public/examples/readout-users.csv";

const scorecard = (page) => page.locator(".answer-card table").first();
const verdicts = (page) => scorecard(page).locator('td:has([data-result="verdict"])');
const source = (page, name) => page.getByRole("radio", { name }).check();

function values(page, name) {
  const cells = scorecard(page).locator(`[data-result="${name}"]`);
  return cells.evaluateAll((all) => all.map((cell) => Number(cell.dataset.value)));
}

async function drop(page, file) {
  const given = file.includes("\n") ? { name: "test.csv", mimeType: "text/csv", buffer: Buffer.from(file) } : file;
  await page.setInputFiles("input[type=file]", given);
  await expect(page.locator(".file-drop")).toHaveAttribute("data-file", "read");
  await ready(page);
}

/** What the command line makes of the link in the address bar. */
const ofAddress = (page) => commandLine(page.url());

test("opens on a worked example, and names the discovery that only dBH makes", async ({ page }) => {
  await open(page, "readout");
  await expect(page.locator(".headline")).toContainText(/^Checkouts \(\+[\d.]+%\) improved\. Load time .* got worse\./);
  await expect(page.getByText("Only dBH finds Checkouts.")).toBeVisible();
  await expect(verdicts(page).first()).toContainText(/Not significant.*could have detected ±/s);
  await expect(page.locator("figure.chart")).toHaveCount(2);
  expect(await values(page, "lift")).toEqual(ofAddress(page).tests.map((row) => row.lift.estimate));

  await page.getByLabel("Method", { exact: true }).selectOption("bh");
  await expect(verdicts(page).nth(1)).toContainText("Not significant");
});

test("a phone shows each verdict without scrolling sideways", async ({ page }) => {
  await page.setViewportSize({ width: 375, height: 800 });
  await open(page, "readout");
  const verdict = await verdicts(page).first().boundingBox();
  expect(verdict.x + verdict.width).toBeLessThanOrEqual(375);
});

test("cookie-cats.csv gives its scorecard unaided, and its link gives it without the file", async ({ page }) => {
  await open(page, "readout");
  await drop(page, realFile("cookie-cats.csv"));
  await expect(page.locator(".headline")).toHaveText("retention_7 (−4.3%) got worse.");
  await expect(verdicts(page)).toContainText(["Not significant", "Not significant", "Got worse"]);
  expect((await values(page, "control"))[2]).toBeCloseTo(8502 / 44700, 12);
  expect((await values(page, "treatment"))[2]).toBeCloseTo(8279 / 45489, 12);
  await expect(page.locator('[data-check="outlier"]')).toContainText("“sum_gamerounds” in “gate_30”");
  const [link, shown] = [page.url().split("#/")[1], await scorecard(page).innerText()];

  await page.getByRole("button", { name: "Cap at the 99.9th percentile" }).click();
  await expect(page.getByText("A single extreme user")).toHaveCount(0);

  await open(page, link);
  expect(await scorecard(page).innerText()).toBe(shown);
  await expect(page.getByText("A single extreme user")).toBeVisible();
});

test("the guesses about a file can be corrected, and CUPED applied", async ({ page }) => {
  await open(page, "readout");
  await drop(page, EXAMPLE_FILE);
  const before = ofAddress(page).tests[3];
  await page.getByText("Metric settings").click();
  await page.getByLabel("More about metric 4").click();
  await page.getByLabel("Value before the test, metric 4").selectOption("Revenue before");
  await expect.poll(async () => (await keys(page)).reduction).toMatch(/^,,,0\.\d+,,$/);
  const after = ofAddress(page).tests[3];
  expect(after.difference.detectable).toBeLessThan(before.difference.detectable);

  await page.locator("select[name=control]").selectOption("New checkout");
  await expect(verdicts(page).last()).toContainText("Improved");
});

test("summaries can be typed, and a bad one is pointed at", async ({ page }) => {
  await open(page, "readout");
  await source(page, "Typed");
  await page.getByRole("button", { name: "Clear all the figures" }).click();
  await expect(page.locator(".headline")).toContainText("Add your test’s results");
  await page.getByLabel("Name, metric 1").fill("Sign-ups");
  await page.getByLabel("Users, variant 1").fill("10,000");
  await page.getByLabel("Users, variant 2").fill("10k");
  await page.getByLabel("Converted, result 1").fill("1000");
  await page.getByLabel("Converted, result 2").fill("11000");
  await expect(page.getByLabel("Converted, result 2")).toHaveAttribute("aria-invalid", "true");
  await page.getByLabel("Converted, result 2").fill("1150");
  await expect(page.locator(".headline")).toHaveText("Sign-ups (+15%) improved.");

  await page.getByRole("button", { name: "Add metric" }).click();
  await page.getByLabel("Kind, metric 2").selectOption("mean");
  await page.getByLabel("Better is, metric 2").selectOption("lower");
  for (const [label, text] of [
    ["Mean, result 3", "0.00002"],
    ["Mean, result 4", "0.000021"],
    ["SD, result 3", "0.00001"],
    ["SD, result 4", "0.00001"],
  ]) {
    await page.getByLabel(label).fill(text);
  }
  await expect(verdicts(page)).toContainText(["Improved", "Got worse"]);
  await expect(scorecard(page)).toContainText("0.0000210");
  await expect(page.getByText(/^dBH is unavailable/)).toBeVisible();
  await page.getByLabel("Correlations", { exact: true }).fill("0.3");
  await expect(page.locator(".subline")).toContainText("dBH");

  await page.getByRole("button", { name: "Add variant" }).click();
  await page.getByLabel("Users, variant 3").fill("2000");
  await expect(page.locator(".headline")).toContainText("Do not trust this yet");
  await page.getByLabel("Remove variant 3").click();
  await page.getByLabel("Remove metric 1").click();
  await expect(page.locator(".headline")).toHaveText("Metric 2 (+5.0%) got worse.");
});

test("z-values are read out, and impossible correlations refused", async ({ page }) => {
  await open(page, "readout?z=3.2,,0.4,-2.9&corr=toeplitz:0.5");
  await expect(verdicts(page)).toContainText(["Improved", "Not tested", "Not significant", "Got worse"]);
  await page.getByLabel("z-value, test 3").fill("4");
  await expect.poll(() => result(page, "discoveries")).toBe(3);
  await page.getByLabel("Correlations", { exact: true }).fill("0.9,0.9,0,-0.9,0,0");
  await expect(page.locator(".problem")).toContainText("No data could have these correlations");
});

test("the study runs in the workers and equals the command line's", async ({ page }) => {
  await open(page, "readout?z=1&fdr=0.2&reps=30");
  await page.getByRole("button", { name: "Run the simulation" }).click();
  await expect(page.getByText(/^In 30 simulated tests of 50 metrics/)).toBeVisible();
  await settled(page);
  const highest = Math.max(...ofAddress(page).study.points.map((point) => point.dbh.fdr.mean));
  await expect(page.getByText(/^In 30 simulated tests/)).toContainText(`at most ${(100 * highest).toFixed(1)}%`);
});

test("a design is carried to its readout and held against its own threshold", async ({ page }) => {
  await open(page, "design?names=Sign-ups,Orders&baseline=0.3,0.1&effect=0.1&reps=2000");
  await settled(page);
  const [planned, gamma] = [await result(page, "n_control"), await result(page, "gamma")];
  await page.getByRole("link", { name: "Read out this test" }).click();
  await expect(page.locator(".headline")).toContainText("Add your test’s results");
  await expect(page.locator(".subline")).toContainText("Sign-ups and Orders");
  const carried = await keys(page);
  expect(Number(carried.gamma.split(",")[0])).toBeCloseTo(gamma, 3);

  const users = (variant, signUps, orders) =>
    Array.from({ length: 1000 }, (_, at) => `${variant}${at},${variant},${+(at < orders)},${+(at < signUps)}\n`).join("");
  await drop(page, `user_id,variant,orders,sign_ups\n${users("A", 300, 100)}${users("B", 380, 100)}`);
  await expect(page.locator(".headline")).toHaveText("Sign-ups (+27%) wins.");
  await expect(verdicts(page).last()).toContainText(`50.0% chance it is better; needs ${(100 * gamma).toFixed(1)}%`);
  const shortfall = `has 1,000 of ${planned.toLocaleString("en-US")}`;
  await expect(page.locator('[data-check="planned_size"]')).toContainText(shortfall);
});

/** Sessions of three variants, with gaps, an extreme user and a user who is in two variants. */
function sessions() {
  let state = 1;
  const draw = () => (state = (state * 48271) % 2147483647) / 2147483647;
  const rows = [["u0", "B, new", true, 5, 1, 1, 0.1, 5]];
  for (let user = 0; user < 600; user++) {
    const [variant, before] = [["Control", "B, new", "C"][user % 3], Math.round(100 * draw())];
    for (let left = 1 + Math.floor(3 * draw()); left > 0; left--) {
      const spend = user === 7 ? 9000 : Math.round(100 * (before + 50 * draw() + 8 * (user % 3))) / 100;
      const [clicked, items] = [draw() < 0.3 + 0.05 * (user % 3), Math.floor(4 * draw())];
      const gap = (value) => (draw() < 0.05 ? null : value);
      rows.push([`u${user}`, variant, clicked, gap(spend), gap(items), items + user, 0.1, user % 50 ? before : null]);
    }
  }
  return { columns: ["User ID", "group", "clicked", 'it\'s "spend"', "items", "select", "fee", "before"], rows };
}

function csv(columns, rows) {
  const cell = (value) => (value === null ? "" : `"${String(value).replaceAll('"', '""')}"`);
  return [columns, ...rows].map((row) => row.map(cell).join(",") + "\n").join("");
}

/** Equal but for the last digits of numbers. */
function expectSame(found, expected, place) {
  if (typeof expected === "number") {
    expect(Math.abs(found - expected), place).toBeLessThanOrEqual(1e-5 * Math.abs(expected) + 1e-12);
  } else if (expected !== null && typeof expected === "object") {
    expect(Object.keys(found), place).toEqual(Object.keys(expected));
    Object.keys(expected).forEach((key) => expectSame(found[key], expected[key], `${place}/${key}`));
  } else {
    expect(found, place).toBe(expected);
  }
}

test("the query, run on PostgreSQL, gives the same scorecard as the rows", async ({ page }) => {
  const { columns, rows } = sessions();
  const database = new PGlite();
  const types = ["text", "text", "boolean", "numeric", "integer", "bigint", "double precision", "integer"];
  const declared = columns.map((name, at) => `"${name.replaceAll('"', '""')}" ${types[at]}`);
  await database.exec(`CREATE SCHEMA shop; CREATE TABLE shop."My test" (${declared})`);
  await database.query(`COPY shop."My test" FROM '/dev/blob' CSV HEADER`, [], { blob: new Blob([csv(columns, rows)]) });

  const metrics = encodeURIComponent(columns.slice(2, 7).join(","));
  for (const recipe of [
    "unit=User ID&pre=,before,,,",
    "unit=User ID&per=any,row,user,row,row&denominator=,items,,,",
    "unit=",
  ]) {
    const link = `readout?variant=group&metrics=${metrics}&${recipe}`;
    await open(page, link);
    await source(page, "Warehouse");
    await page.getByLabel("Table", { exact: true }).fill("shop.My test");
    const output = await database.query(await page.getByLabel("SQL query").inputValue(), [], { rowMode: "array" });
    await drop(page, csv(output.fields.map((field) => field.name), output.rows.reverse()));
    await expect(scorecard(page)).toContainText(columns[3]);
    const fromSql = ofAddress(page);
    delete fromSql.sql;

    const file = test.info().outputPath("rows.csv");
    await writeFile(file, csv(columns, rows));
    const fromRows = commandLine(link, file);
    expect(fromRows.tests.filter((row) => row.z !== null)).toHaveLength(8);
    expectSame({ ...fromSql, warnings: [] }, { ...fromRows, warnings: [] }, recipe);
  }
  await database.close();
});

test("a new metric starts as higher is better, and the others keep their correlations", async ({ page }) => {
  await open(page, "readout");
  const [before, found] = [await keys(page), await result(page, "discoveries")];
  await source(page, "Typed");
  await page.getByRole("button", { name: "Add metric" }).click();
  await expect.poll(async () => (await keys(page)).direction).toMatch(/,lower,higher$/);
  await page.getByRole("button", { name: "Remove metric 7" }).click();
  await expect.poll(async () => (await keys(page)).corr).toBe(before.corr);
  await ready(page);
  expect(await result(page, "discoveries")).toBe(found);
});

test("a design's rule does not pass over clear harm", async ({ page }) => {
  await open(page, "readout?method=bayes&names=Orders,Clicks&users=9000,9000&conversions=900,1100,900,700");
  await expect(page.locator(".headline")).toHaveText("Orders (+22%) wins. Clicks (−22%) looks worse.");
});
