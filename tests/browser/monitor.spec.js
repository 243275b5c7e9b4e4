import { commandLine, expect, keys, open, paste, ready, realFile, result, settled, test } from "./support.js";

const TYPED = "monitor?names=Orders&effect=0.3&time=1,2&users=1000:1000,2000:2000&conversions=100:112,200:230";

const headline = (page) => page.locator(".headline");
const position = (page) => page.getByRole("slider", { name: "Position" });
const press = (page, name) => page.getByRole("button", { name, exact: true }).click();
const picture = (page) => page.locator("figure.chart canvas").first().evaluate((canvas) => canvas.toDataURL());

async function load(page, file) {
  await page.setInputFiles("input[type=file]", file);
  await expect(page.locator(".file-drop")).toHaveAttribute("data-file", "read");
  await ready(page);
}

test("the example opens on a verdict with the command line's numbers", async ({ page }) => {
  await open(page, "monitor");
  await expect(headline(page)).toHaveText("B wins on Sign-ups.");
  const [expected] = commandLine(page.url()).tests;
  expect(await result(page, "significance")).toBe(1 - expected.q);
  expect(await result(page, "lift")).toBe(expected.lift);
});

test("playback plays, pauses, steps and scrubs, and leaves the verdict alone", async ({ page }) => {
  await open(page, "monitor");
  const [status, whole] = [page.locator(".monitor-status"), await picture(page)];
  await expect(status).toContainText("Winner");

  await press(page, "Play");
  await expect(position(page)).toHaveValue(/^[1-7]$/);
  await press(page, "Pause");
  const paused = Number(await position(page).inputValue());
  await page.waitForTimeout(800);
  await expect(position(page)).toHaveValue(String(paused));
  await press(page, "Step forward");
  await expect(position(page)).toHaveValue(String(paused + 1));

  await position(page).fill("7");
  await expect(status).toContainText("Undecided");
  await expect(headline(page)).toHaveText("B wins on Sign-ups.");
  expect(await picture(page)).not.toBe(whole);
  await position(page).fill("8");
  await expect(status).toContainText("Winner");

  await page.getByLabel("Speed").selectOption("4");
  await press(page, "Play");
  await expect(position(page)).toHaveValue("9");
  await expect.poll(() => picture(page)).toBe(whole);
});

test("under reduced motion the charts move only from look to look", async ({ page }) => {
  await page.emulateMedia({ reducedMotion: "reduce" });
  await open(page, "monitor");
  await expect(position(page)).toHaveValue("9");
  await press(page, "Play");
  const seen = await page.evaluate(async () => {
    const [pictures, looks] = [new Set(), new Set()];
    for (let frame = 0; frame < 30; frame++) {
      await new Promise(requestAnimationFrame);
      pictures.add(document.querySelector("figure.chart canvas").toDataURL());
      looks.add(document.querySelector(".playback input").value);
    }
    return { pictures: pictures.size, looks: looks.size };
  });
  expect(seen.pictures).toBeLessThanOrEqual(seen.looks + 1);
});

test("tomorrow's row is added to a link and is there when the link is reopened", async ({ page }) => {
  await open(page, TYPED);
  await expect(headline(page)).toContainText("Keep going");
  await expect(page.locator(".subline")).toContainText(/needs about [\d,]+ more users/);

  await press(page, "Add day");
  await expect(page.getByLabel("Day, day 3")).toHaveValue("3");
  const row = { "A users": "3,000", "A conversions": "300", "B users": "3k", "B conversions": "400" };
  for (const [column, text] of Object.entries(row)) await page.getByLabel(`${column}, day 3`).fill(text);
  await expect(headline(page)).toHaveText("B wins on Orders.");
  await expect.poll(async () => (await keys(page)).conversions).toBe("100:112,200:230,300:400");

  await open(page, page.url().split("#/")[1]);
  await expect(page.getByLabel("B conversions, day 3")).toHaveValue("400");
  await expect(headline(page)).toHaveText("B wins on Orders.");
  await page.getByRole("radio", { name: "Lower" }).first().check({ force: true });
  await expect(headline(page)).toHaveText("B loses on Orders.");
});

test("pasted daily rows are recognised, and the user can overrule that", async ({ page }) => {
  await open(page, "monitor");
  await press(page, "Clear the table");
  const cells = [1000, 900, 1100, 950, 1000].map((users, day) => [day + 1, users, 100, users, 140].join("\t"));
  await paste(page.getByLabel("Day, day 1"), cells.join("\n"));
  await expect(page.locator(".answer-body")).toContainText("taken as each day's own figures");
  expect(await result(page, "lift")).toBeCloseTo(0.4, 10);
  await press(page, "Take them as running totals");
  await expect(page.locator(".problem-message")).toContainText("Row 2: the users of “A” fall from 1,000 to 900");
});

test("a metric and a variant are added and removed without moving a figure", async ({ page }) => {
  await open(page, TYPED);
  await page.getByText("Metrics and variants", { exact: true }).click();
  await press(page, "Add metric");
  await page.getByLabel("Name, metric 2").fill("Spend");
  await page.getByLabel("Kind, metric 2").selectOption("mean");
  const row = { "A average": "5", "A variance": "4", "B average": "6", "B variance": "4" };
  for (const [column, text] of Object.entries(row)) await page.getByLabel(`${column}, day 2`).fill(text);
  await expect(headline(page)).toHaveText("B wins on Spend.");
  await press(page, "Add variant");
  await expect(page.locator(".answer-body thead th")).toHaveCount(3);
  await press(page, "Remove variant 3");
  await press(page, "Remove metric 2");
  await expect(headline(page)).toContainText("Keep going");
  await expect.poll(() => keys(page)).toMatchObject({ names: "Orders", conversions: "100:112,200:230" });
});

test("a bad figure marks its own cell and nothing is lost", async ({ page }) => {
  await open(page, TYPED);
  const cell = page.getByLabel("B conversions, day 2");
  await cell.fill("2300");
  await expect(cell).toHaveAttribute("aria-invalid", "true");
  await expect(page.locator("[aria-invalid]")).toHaveCount(1);
  await expect(page.locator(".problem-message")).toContainText("Row 2: “B” has 2,300 conversions but only 2,000");
  await cell.fill("230");
  await ready(page);
});

test("a long test with no difference may be given up", async ({ page }) => {
  await open(page, "monitor?effect=0.1&users=90000:90000&conversions=9000:9010");
  await expect(headline(page)).toHaveText("No winner or loser, and the gain you expected is ruled out.");
});

test("a split that is off is flagged above the verdict", async ({ page }) => {
  await open(page, "monitor?users=9480:520&conversions=900:50");
  await expect(page.locator(".answer-body > :first-child")).toContainText("not split as planned");
  await page.getByText("Advanced", { exact: true }).click();
  await page.getByLabel("Planned split").fill("95, 5");
  await expect(page.locator(".answer-body")).not.toContainText("not split as planned");
});

test("a file of daily figures gives the grid of metrics by variants", async ({ page }) => {
  const file = "public/examples/monitor-daily.csv";
  await open(page, "monitor");
  await load(page, file);
  await expect(headline(page)).toHaveText("Short form wins on Sign-ups. Video loses on minutes.");
  await expect(page.locator(".answer-body tbody tr")).toHaveCount(3);
  expect(commandLine(page.url()).tests).toEqual(commandLine("monitor?effect=0.1", file).tests);
  await page.getByLabel("Comparison in the charts").selectOption({ label: "Video on minutes" });
  await expect(page.locator(".monitor-status")).toContainText("Loser");
  await expect(page.getByLabel("Video variance, day 1", { exact: true })).toBeVisible();
});

test("the ASOS file loads with a choice of experiment", async ({ page }) => {
  const file = realFile("asos.csv");
  await open(page, "monitor?tau=1e-5&baseline=0.1");
  await load(page, file);
  await expect(page.locator("select[name=experiment] option:not([value=''])")).toHaveCount(78);
  await page.locator("select[name=experiment]").selectOption("162a38");
  await expect.poll(async () => (await keys(page)).users).toMatch(/^1331089:1332171,/);
  await page.locator("select[name=metrics]").selectOption("1");
  await expect(page.locator(".subline")).toContainText("enough on day 38");
  expect(1 - (await result(page, "significance"))).toBeCloseTo(0.0014688, 7);
  await expect(headline(page)).toContainText("But the latest results cast doubt on this.");
});

test("a plan with no results shows when to expect a verdict, and can be simulated", async ({ page }) => {
  const link = "monitor?baseline=0.1&effect=0.1&traffic=2000";
  await open(page, link);
  expect(await result(page, "days")).toBe(commandLine(link).plan.days);
  await expect(page.getByText("Power by day", { exact: true })).toBeVisible();
  await page.getByRole("radio", { name: "A simulated test" }).check({ force: true });
  await page.getByLabel("True lift").fill("-25");
  await expect(headline(page)).toHaveText("Simulated test: B loses on Conversion.");
});

test("the studies run on request and agree with the command line", async ({ page }) => {
  await open(page, "monitor");
  await expect(page.locator("figure.chart")).toHaveCount(3);
  for (const name of ["Show the forecast", "Compare with planned looks", "Run 10,000 A/A tests"]) {
    await press(page, name);
  }
  await expect(page.locator('[data-result="aa_tests"]')).toHaveText("10,000");
  await page.getByLabel("At these shares of users").fill("30, 45, 100");
  await expect.poll(async () => (await keys(page)).looks).toBe("0.3,0.45,1");
  await settled(page);
  expect(await page.evaluate(() => performance.getEntriesByName("aa").length)).toBeGreaterThan(0);
  const expected = commandLine(page.url());
  expect(await result(page, "always_valid")).toBe(expected.false_alarms.always_valid);
  expect(await result(page, "peeking")).toBe(expected.false_alarms.peeking);
  expect(await result(page, "max_users")).toBe(expected.planned_looks.max_users);
  expect(await result(page, "fixed_days")).toBe(expected.plan.fixed_days);
});

test("a table pasted over the example leaves none of it behind", async ({ page }) => {
  await open(page, "monitor");
  await paste(page.getByLabel("Day, day 1", { exact: true }), "1\t500\t50\t500\t45\n2\t1000\t100\t1000\t92");
  await expect(headline(page)).toContainText("Keep going");
  expect(await keys(page)).toMatchObject({ time: "1,2", conversions: "50:45,100:92" });
});

test("a new day is typed from its first empty cell", async ({ page }) => {
  await open(page, TYPED);
  await press(page, "Add day");
  await expect(page.getByLabel("A users, day 3")).toBeFocused();
});

test("one row of totals gives users still needed, and no pace", async ({ page }) => {
  await open(page, "monitor?users=50000:50000&conversions=5000:5150");
  await expect(page.locator(".subline")).toHaveText(/more users in total\.$/);
});
