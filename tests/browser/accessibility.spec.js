// WCAG 2.1 AA as far as a machine can judge it, and use by keyboard alone.

import fs from "node:fs";
import { PAGES, expect, open, settled, test } from "./support.js";

const AXE = fs.readFileSync("node_modules/axe-core/axe.min.js", "utf8");
const WCAG = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa"];
const CONTROLS = "a[href], button, input, select, textarea, summary, [tabindex='0']";

// Dimming fades, and a colour caught halfway is nobody's.
test.beforeEach(({ page }) => page.emulateMedia({ reducedMotion: "reduce" }));

async function inBothThemes(page) {
  for (const frame of page.frames()) await frame.evaluate(`${AXE}; 0`);
  for (const colorScheme of ["light", "dark"]) {
    await page.emulateMedia({ colorScheme });
    await expect(page.locator("html")).toHaveAttribute("data-theme", colorScheme);
    const found = await page.evaluate(async (runOnly) => {
      // Describing each element that passes takes longer than judging it.
      const { violations } = await window.axe.run({ runOnly, resultTypes: ["violations"] });
      return violations.flatMap(({ id, nodes }) => nodes.map((node) => `${id}: ${node.html} ${node.failureSummary}`));
    }, WCAG);
    expect(found).toEqual([]);
  }
}

/** Presses Tab through the page, and lists the controls that it missed or did not mark. */
async function missedByTab(page) {
  const stops = await page.evaluate((selector) => {
    const isUsable = (control) =>
      control.checkVisibility({ visibilityProperty: true }) && !control.matches(":disabled, [type=radio]:not(:checked)");
    window.unvisited = new Set([...document.querySelectorAll(selector)].filter(isUsable));
    addEventListener("keyup", () => {
      const control = document.activeElement;
      const marked = [control, control.parentElement, control.nextElementSibling].filter(Boolean);
      const isMarked = (element) => getComputedStyle(element).outlineStyle !== "none";
      if (marked.some(isMarked)) window.unvisited.delete(control);
    });
    document.querySelector(selector).focus();
    return window.unvisited.size;
  }, CONTROLS);
  await page.keyboard.press("Shift");
  for (let stop = 1; stop < stops; stop++) await page.keyboard.press("Tab");
  return page.evaluate(() => [...window.unvisited].map((control) => control.outerHTML));
}

test("the home page has no violation in either theme", async ({ page }) => {
  await open(page, "");
  await inBothThemes(page);
});

for (const name of PAGES) {
  test(`${name}, unfolded, has no violation in either theme, and Tab reaches every control`, async ({ page }) => {
    await open(page, name);
    await settled(page);
    expect(await missedByTab(page)).toEqual([]);
    await page.locator("details").evaluateAll((folds) => folds.forEach((fold) => (fold.open = true)));
    await page.locator(".chart-plot").first().press("ArrowRight");
    await settled(page);
    await inBothThemes(page);
  });
}

test("a page with an error, at a phone's width, has no violation", async ({ page }) => {
  await page.setViewportSize({ width: 375, height: 800 });
  await open(page, "size?baseline=7&effect=0.05&embed=1");
  await expect(page.locator("main")).toHaveAttribute("data-state", "error");
  await inBothThemes(page);
});

test("a file’s reading and an answer that is out of date have no violation", async ({ page }) => {
  await open(page, "readout");
  await page.getByRole("button", { name: "Example’s file" }).click();
  await expect(page.locator(".reading")).toBeVisible();
  await settled(page);
  const body = page.locator(".answer-body");
  const colour = await body.evaluate((body) => getComputedStyle(body).color);
  await body.evaluate((body) => body.classList.add("stale"));
  await expect(body).not.toHaveCSS("color", colour);
  await inBothThemes(page);
});

test("the Share dialog has no violation, and works by keyboard", async ({ page }) => {
  await open(page, "size");
  const share = page.getByRole("button", { name: "Share" });
  await share.press("Enter");
  await expect(page.getByRole("dialog").getByLabel("Link")).toBeFocused();
  await settled(page.frameLocator("iframe"));
  await inBothThemes(page);
  await page.keyboard.press("Escape");
  await expect(page.getByRole("dialog")).toHaveCount(0);
  await expect(share).toBeFocused();
});

test("a new answer is announced", async ({ page }) => {
  await open(page, "size?baseline=0.1&effect=0.05");
  const before = await page.locator(".headline").textContent();
  await page.locator("input[name=baseline]").fill("20");
  await expect(page.locator(".headline")).not.toHaveText(before);
  await expect(page.locator("[aria-live].announcement")).toHaveText(await page.locator(".headline").textContent());
});
