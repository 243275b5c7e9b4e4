import { commandLine, expect, keys, open, ready, realFile, result, settled, test } from "./support.js";

const answer = (page) => page.locator(".answer-card");

async function read(page, action) {
  await action;
  await expect(page.locator(".file-drop")).toHaveAttribute("data-file", "read");
  await settled(page);
}

test("opens on an answer that follows the inputs", async ({ page }) => {
  await open(page, "size");
  await expect(page.locator(".headline")).toHaveText("Enrol 60,725 users in each group, about 13 days.");
  await page.getByLabel("Effect to detect").fill("10");
  await expect.poll(() => result(page, "n_control")).toBe(16301);
  await page.getByLabel("Effect is").selectOption("absolute");
  await expect.poll(() => result(page, "n_treatment")).toBe(14752);
  await expect(page.getByLabel("Effect to detect")).toHaveValue("1");

  await page.getByText("Why does another calculator differ?").click();
  await expect(page.getByRole("row", { name: /Evan Miller/ })).toContainText("14,313");
  await expect(page.locator("figure.chart")).toHaveCount(3);
});

test("solves for the effect and the power", async ({ page }) => {
  await open(page, "size");
  await page.getByRole("radio", { name: "Effect" }).check();
  await expect(page.locator(".headline")).toHaveText(/In 14 days, with 70,000 users in each group, you can detect a rise of 4\.6\d%/);
  await page.getByRole("radio", { name: "Power" }).check();
  await page.getByLabel("Or users in all").fill("121,450");
  await expect.poll(() => result(page, "power")).toBeCloseTo(0.8, 4);
});

test("says where the formula misses, with the command line's numbers", async ({ page }) => {
  const link = "size?baseline=0.1&effect=-0.2";
  const expected = commandLine(link);
  await open(page, link);
  await settled(page);
  expect(await result(page, "simulated_power")).toBe(expected.simulated_power);
  await expect(answer(page)).toContainText(`To reach 80%, enrol ${expected.corrected.n_control.toLocaleString("en-US")} users`);
});

test("explains a question without an answer at its field", async ({ page }) => {
  await open(page, "size?baseline=0.1&effect=0.05&sides=1&direction=lower");
  await expect(answer(page).getByRole("alert")).toContainText("looks only for a fall");
  await expect(page.getByLabel("Effect to detect")).toHaveAttribute("aria-invalid", "true");
});

test("plans from dated sessions, and the link alone gives the same plan", async ({ page }) => {
  await open(page, "size");
  await read(page, page.getByRole("button", { name: "Try an example" }).click());
  const expected = commandLine("size?effect=0.05", "public/examples/size-sessions.csv");
  expect(await result(page, "n_control")).toBe(expected.n_control);
  expect(await result(page, "h")).toBe(expected.h);
  await expect(answer(page)).toContainText("takes every session for a separate user");

  const link = page.url().split("#/")[1];
  expect(link.length).toBeLessThan(700);
  await open(page, link);
  expect(await result(page, "n_control")).toBe(expected.n_control);
  expect(await result(page, "days")).toBe(expected.days);
});

test("loads real files as they are", async ({ page }) => {
  const choose = (name) => read(page, page.setInputFiles("input[type=file]", realFile(name)));
  await open(page, "size?metric=mean&baseline=50&sd=10&effect=5&lift=absolute");
  await choose("store-promotions.csv");
  expect(await result(page, "n_control")).toBe(165);

  await choose("upworthy-daily-traffic.csv");
  expect(await keys(page)).toMatchObject({ traffic: "1069570", metric: "ratio" });
  expect(await result(page, "n_control")).toBe(165);

  await open(page, "size");
  await choose("cookie-cats.csv");
  await page.locator("select[name=value]").selectOption("retention_7");
  await expect.poll(async () => Number((await keys(page)).baseline)).toBeCloseTo(16781 / 90189, 6);
  await page.locator("select[name=value]").selectOption("sum_gamerounds");
  await expect(answer(page)).toContainText("One user, with 49,854");
  expect((await keys(page)).metric).toBe("mean");
});

for (const [name, target] of [
  ["several metrics", "design"],
  ["before the end", "monitor"],
]) {
  test(`hands its plan to the ${target} page`, async ({ page }) => {
    await open(page, "size?baseline=0.2&effect=-0.1&traffic=4000&enrolled=0.5");
    await page.getByRole("link", { name }).click();
    await expect(page).toHaveURL(new RegExp(`#/${target}\\?`));
    await ready(page);
    expect(await keys(page)).toMatchObject({ baseline: expect.stringMatching(/^0\.2/), traffic: "2000", direction: "lower" });
  });
}

test("each kind of metric keeps its own figures", async ({ page }) => {
  await open(page, "size?baseline=0.033&effect=0.05");
  await page.getByRole("radio", { name: "Average" }).check();
  await expect(page.getByLabel("Baseline average")).toHaveValue("20");
  await page.getByRole("radio", { name: "Rate", exact: true }).check();
  await expect(page.getByLabel("Baseline rate")).toHaveValue("3.3");
});

test("a margin warns of a gain that the plan still counts on", async ({ page }) => {
  await open(page, "size?baseline=0.1&effect=0.05&margin=0.02");
  await expect(answer(page)).toContainText("This counts on a rise of 5%.");
  await page.getByLabel("Effect you expect").fill("0");
  await expect(answer(page)).not.toContainText("This counts on");
});

test("a design gets the traffic of one treatment and control", async ({ page }) => {
  await open(page, "size?baseline=0.1&effect=0.05&traffic=10000&treatments=3");
  await expect(page.getByRole("link", { name: "Judging on several metrics?" })).toHaveAttribute("href", /traffic=5000&/);
});
