import { expect, keys, open, test, useWorkers } from "./support.js";

const USERS = "user\tspend\n007\t1,5\n7\t2,5\nc\tlots\nd\t8\n";

const drop = (page) => page.locator(".file-drop");
const choose = (page, text) =>
  page.setInputFiles("input[type=file]", { name: "data.csv", mimeType: "text/csv", buffer: Buffer.from(text) });
const baseline = async (page) => (await keys(page)).baseline;

test("a dropped file is previewed, with what was left out", async ({ page }) => {
  const requests = [];
  page.on("request", (request) => requests.push(request.url()));
  await open(page, "size");
  expect(requests.join()).not.toContain("reader");
  const dataTransfer = await page.evaluateHandle((text) => {
    const data = new DataTransfer();
    data.items.add(new File([text], "users.tsv"));
    return data;
  }, USERS);
  await page.dispatchEvent("main", "drop", { dataTransfer });
  await expect.poll(() => baseline(page)).toBe("4");
  await expect(page.locator(".answer-card")).toContainText("Left out 1 cell of “spend”: not a number, such as “lots” (line 4).");
  await page.getByText("How the file was read").click();
  await expect(page.locator(".file-preview tbody tr").first().getByRole("cell")).toHaveText(["007", "1.5"]);
  await expect.poll(() => page.evaluate(() => performance.getEntriesByName("read-file").length)).toBe(1);

  await page.getByRole("button", { name: "Reset to the example" }).click();
  await expect(drop(page)).toHaveAttribute("data-file", "none");
});

test("pasted cells are read, even where no worker can start", async ({ page }) => {
  await useWorkers(page, 0);
  await open(page, "size");
  await page.getByRole("button", { name: "Paste cells" }).click();
  await page.getByLabel("Cells from a spreadsheet").evaluate((area, text) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData("text/plain", text);
    area.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true, cancelable: true }));
  }, USERS);
  await expect.poll(() => baseline(page)).toBe("4");
});

test("what is ambiguous is asked about, once for each file", async ({ page }) => {
  await open(page, "size");
  await choose(page, "user;spend\na;1,234\nb;3,456\n");
  await expect(drop(page).getByRole("alert")).toContainText("could be 1234 (decimal=point) or 1.234");
  expect(await baseline(page)).toBe("0.1");
  await page.getByLabel("Decimal mark").selectOption("comma");
  await expect.poll(() => keys(page)).toMatchObject({ baseline: "2.345", metric: "mean" });
  await choose(page, "user;spend\na;5,234\nb;3,456\n");
  await expect(drop(page)).toHaveAttribute("data-file", "error");
});

test("a file that is no table is refused, and nothing is lost", async ({ page }) => {
  await open(page, "size?metric=mean&baseline=7&sd=3&effect=0.05");
  const before = await keys(page);
  await choose(page, "<!DOCTYPE html><html><body>Sign in</body></html>");
  await expect(drop(page).getByRole("alert")).toContainText("a web page");
  expect(await keys(page)).toEqual(before);
});

test("reading can be cancelled", async ({ page }) => {
  await open(page, "size");
  // Holding back the reader's download keeps the reading unfinished for as long as the test needs.
  await page.route(/reader/, () => {});
  await choose(page, USERS);
  await expect(page.getByRole("progressbar", { name: "Reading the file" })).toBeVisible();
  await expect(page.locator("main")).toHaveAttribute("data-state", "running");
  await page.getByRole("button", { name: "Cancel" }).click();
  await expect(page.locator("main")).toHaveAttribute("data-state", "ready");
  expect(await baseline(page)).toBe("0.1");
});
