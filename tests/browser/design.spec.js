import { commandLine, expect, keys, open, ready, realFile, result, settled, test } from "./support.js";

const QUICK = "design?names=Clicked,Bought,Shared&baseline=0.4,0.2,0.1&effect=0.1&requires=2:1&reps=20000";
const cell = (page, label, row) => page.getByLabel(`${label}, metric ${row}`, { exact: true });
const address = (page) => page.evaluate(() => location.href);

test("opens on the paper's example, checked and explained", async ({ page }) => {
  await open(page, "design");
  await settled(page);
  // Direct simulation of over a million repetitions with NumPy 2.4.
  expect(Math.abs((await result(page, "n_control")) / 13_529 - 1)).toBeLessThan(0.02);
  await expect(page.locator(".headline")).toHaveText(
    /^Enrol 13,\d\d0 users in each group, about 14 days\. Call a metric a win when its chance of beating control is at least 94\.\d%\.$/,
  );
  await expect(page.getByText(/Checked by simulation: FDR (4\.9|5\.[01])%, power (79|80)\.\d%/)).toBeVisible();
  await expect(page.getByText(/95% likely ranges: 13,\d\d0 to 13,\d\d0 users/)).toBeVisible();
  expect(await result(page, "bonferroni_n")).toBe(27_956);
  await expect(page.getByRole("row", { name: /^Signed up 94\.\d% 4\d%/ })).toBeVisible();
  await expect(page.getByRole("row", { name: /^1 of 5 4,\d\d\d 78\.\d%/ })).toBeVisible();
  const stages = await page.evaluate(() => performance.getEntriesByType("measure").map(({ name }) => name));
  expect(stages).toEqual(expect.arrayContaining(["recommendation", "contours", "bootstrap"]));
});

test("follows typing, and its link reopens to the command line's numbers", async ({ page }) => {
  await open(page, QUICK);
  const before = await result(page, "n_control");
  await cell(page, "Lift", 3).fill("5,5");
  await page.getByLabel("New users a day").fill("1.5k");
  await ready(page);
  await expect(page.getByText("10.00% → 10.55%")).toBeVisible();
  const [users, gamma] = [await result(page, "n_control"), await result(page, "gamma")];
  expect(users).toBeGreaterThan(before);
  expect(await result(page, "days")).toBe(Math.ceil((2 * users) / 1500));

  const link = await address(page);
  expect(commandLine(link)).toMatchObject({ n_control: users, gamma });
  await open(page, link.split("#/")[1]);
  await expect(cell(page, "Lift", 3)).toHaveValue("5.5");
  expect(await result(page, "n_control")).toBe(users);
});

test("adding and removing metrics keeps rules and correlations with their metrics", async ({ page }) => {
  await open(page, `${QUICK}&corr=,0.1,0.2`);
  await page.getByRole("button", { name: "Add metric" }).click();
  await cell(page, "Baseline", 4).fill("5");
  await cell(page, "Only happens with", 4).selectOption({ label: "Shared" });
  await page.getByRole("button", { name: "Remove metric 1" }).click();
  await ready(page);
  await expect.poll(() => keys(page)).toMatchObject({ baseline: "0.2,0.1,0.05", requires: "3:2", corr: "0.2,," });
});

test("bad input is named at its field, and nothing typed is lost", async ({ page }) => {
  await open(page, QUICK);
  for (const [field, bad, good, cause] of [
    [cell(page, "Baseline", 1), "120", "40", "120% is out of range"],
    [cell(page, "Baseline", 2), "45", "20", "cannot be above “Clicked” (40%)"],
    [cell(page, "Lift", 1), "200", "10", "from 40% to 120%"],
    [cell(page, "Lift", 3), "ten", "10", "“ten” is not a number"],
  ]) {
    await field.fill(bad);
    await expect(page.locator("main")).toHaveAttribute("data-state", "error");
    await expect(page.locator(".inputs")).toContainText(cause);
    await expect(field).toHaveAttribute("aria-invalid", "true");
    await expect(field).toHaveValue(bad);
    await field.fill(good);
    await ready(page);
  }
  await cell(page, "Only happens with", 1).selectOption({ label: "Bought" });
  await expect(page.locator(".inputs")).toContainText("go round in a circle");
});

test("the contours answer hover and keys, and a click pins a design", async ({ page }) => {
  await open(page, QUICK);
  await settled(page);
  const [chart, plot] = [page.locator("figure.chart").first(), page.locator(".chart-plot").first()];
  const readout = chart.locator(".chart-readout");
  await plot.focus();
  await page.keyboard.press("ArrowRight");
  await expect(readout).toContainText(/False discovery rate\s*[45]\.\d%/);

  const { width, height } = await plot.boundingBox();
  const fewerAndLooser = { x: 0.3 * width, y: 0.7 * height };
  await plot.hover({ position: fewerAndLooser });
  await expect(readout).toContainText(/False discovery rate\s*[6-9]\.\d%/);
  await plot.click({ position: fewerAndLooser });
  await expect(page.locator(".pinned")).toContainText(/fewer users in all, and gives up control of false wins/);

  await expect.poll(() => keys(page)).toHaveProperty("pin");
  await page.reload();
  await page.getByRole("button", { name: "Unpin" }).click();
  await expect(page.locator(".pinned")).toHaveCount(0);
});

test("draws the confirmatory contours on request", async ({ page }) => {
  await open(page, QUICK);
  await page.getByLabel(/Confirm these plots/).check();
  await expect(page.getByText(/Simulated directly, with fresh draws: [45],\d\d\d users/)).toBeVisible();
  await expect(page.locator("figure.chart")).toHaveCount(4);
});

test("a long run can be stopped, and the next input is answered", async ({ page }) => {
  await open(page, QUICK);
  await page.getByText("Advanced", { exact: true }).click();
  await page.getByLabel("Repetitions").fill("10m");
  await page.getByRole("button", { name: "Stop" }).click();
  await settled(page);
  await page.getByLabel("Repetitions").fill("30k");
  await ready(page);
  expect(await result(page, "n_control")).toBe(commandLine(QUICK.replace("20000", "30000")).n_control);
});

test("a guardrail, a budget and separate thresholds are set from the form", async ({ page }) => {
  await open(page, QUICK);
  await page.getByLabel("More about metric 3").click();
  await cell(page, "A win is", 3).selectOption("noninferior");
  await cell(page, "Margin", 3).fill("10");
  await cell(page, "Lift", 3).fill("0");
  await page.getByText("Advanced", { exact: true }).click();
  await page.getByLabel("Users available").fill("8000");
  await page.getByLabel("Thresholds may differ by").fill("5");
  await ready(page);
  await expect(page.locator(".headline")).toHaveText(/^With 4,000 users in each group, you will catch \d\d% .* its own threshold/);
});

test("learns from a history file, and the link carries only summaries", async ({ page }) => {
  const file = "public/examples/design-history.csv";
  await open(page, QUICK);
  await page.setInputFiles("input[type=file]", file);
  await expect(cell(page, "Name", 4)).toHaveValue("minutes");
  await ready(page);
  await expect.poll(() => keys(page)).toMatchObject({ metric: "rate,rate,rate,mean", requires: "2:1,3:2" });
  expect((await address(page)).length).toBeLessThan(700);
  expect(await result(page, "n_control")).toBe(commandLine(QUICK, file).n_control);
});

test("loads the paper's table of cells", async ({ page }) => {
  const file = realFile("hagar-stevens-cells.csv");
  await open(page, QUICK);
  await page.setInputFiles("input[type=file]", file);
  await expect(page.getByText("come from a table of scenarios")).toBeVisible();
  await ready(page);
  expect(await result(page, "n_control")).toBe(commandLine("design?reps=20000", file).n_control);
});

test("the readout gets the plan as it is worded, or the pinned design", async ({ page }) => {
  const next = page.getByRole("link", { name: "Read out this test" });
  await open(page, QUICK);
  const shown = (await page.locator('[data-result="n_control"]').innerText()).replace(",", "");
  await expect(next).toHaveAttribute("href", new RegExp(`planned=${shown},${shown}`));
  await open(page, `${QUICK}&pin=9000,0.96`);
  await expect(next).toHaveAttribute("href", /gamma=0\.96&.*planned=9000,9000/);
});

test("limits on combinations follow their metrics when one is removed", async ({ page }) => {
  await open(page, "design?baseline=0.3,0.2,0.1&effect=0.1&reps=20000&constraints=1+and+2<=5%25,2+and+not+3>=15%25");
  await page.getByRole("button", { name: "Remove metric 1" }).click();
  await expect.poll(async () => (await keys(page)).constraints).toBe("1 and not 2 >=15%");
});

test("a guardrail is planned for no change, and the next metric is no guardrail", async ({ page }) => {
  await open(page, QUICK);
  await page.getByLabel("More about metric 3").click();
  await cell(page, "A win is", 3).selectOption("noninferior");
  await page.getByRole("button", { name: "Add metric" }).click();
  const expected = { effect: "0.1,0.1,0,0.1", test: "better,better,noninferior,better" };
  await expect.poll(() => keys(page)).toMatchObject(expected);
});
