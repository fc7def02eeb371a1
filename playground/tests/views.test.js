// What is shown of one claim: its run, its pictures and its comparison.

import assert from "node:assert/strict";
import { test } from "node:test";

import { PHONE, isDrawn, open, photograph, press, sees, write } from "./site.js";

const RELOAD = "shared x: 0..2\nvar r, s: 0..2\ncheck r := x; s := x <= r := x; s := r";

const marked = async (page, side) => (await page.locator(`#editor .at-${side}`).allTextContents()).join("");

const valuesOf = async (page, side) => (await page.locator(`.card.${side} .values code`).allTextContents()).join(", ");

test("a run is stepped through, with the place and the values of both sides", async () => {
  const page = await open();
  await write(page, RELOAD);
  await sees(page, "#view", "the right side would end with");
  assert.deepEqual([await marked(page, "left"), await valuesOf(page, "left")], ["", "r = 0, s = 0, x = 0"]);
  await press(page, "Step forward");
  assert.equal(await marked(page, "left"), "r := x");
  await page.locator(".stepper tr", { hasText: "s := x" }).click();
  assert.deepEqual([await marked(page, "left"), await valuesOf(page, "left")], ["s := x", "r = 0, s = 1, x = 1"]);
  assert.equal(await page.locator(".card.left .changed").innerText(), "s = 1");
  await page.getByLabel("The step").press("End");
  assert.equal(await marked(page, "right"), "s := r");
  assert.match(await valuesOf(page, "right"), /^r = (\d), s = \1, x = 1$/);
  await photograph(page, "stepping");
  await page.locator(".cm-content").press("Backspace");
  assert.equal(await marked(page, "right"), "");
});

test("places are right after characters outside the BMP, and the last frame marks where a side is stuck", async () => {
  const page = await open();
  await write(page, 'check "𝒜𝒜"; b <= "𝒜𝒜"; other');
  await sees(page, "#view", "can then only run `other`");
  await page.getByLabel("The step").press("End");
  assert.deepEqual([await marked(page, "left"), await marked(page, "right")], ["b", "other"]);
});

test("a hang is stepped to where each thread waits", async () => {
  const page = await open();
  await write(page, "var a, b: bool\ncheck {!a & !b} (a := true; [!b]; a := false) || (b := true; [!a]; b := false) {true}");
  await sees(page, "#view", "here it is stuck");
  assert.deepEqual(await page.locator("#tabs button:enabled").allInnerTexts(), ["Verdict"]);
  await page.getByLabel("The step").press("End");
  assert.equal(await marked(page, "left"), "[!b][!a]");
});

test("a claim under hypotheses shows its model, or names those that it used", async () => {
  const page = await open();
  await write(page, "theory ka\ncheck a; a <= a given a; b = b; a");
  await sees(page, "#view", "in this model of the hypotheses, with 2 states");
  await sees(page, "figcaption", "The model");
  await isDrawn(page, 1);
  await photograph(page, "model");
  await write(page, "act a, b, c\ncheck a; b; b = b; b; a given c <= a, a; b = b; a");
  await sees(page, "#view", "it uses only `a; b = b; a`");
});

test("automata and the comparison are shown", async () => {
  const page = await open();
  await write(page, "obs p, q\ncheck p; q = p & q");
  await sees(page, "#claims", "p; q = p & q");
  await press(page, "Automata");
  await isDrawn(page, 2);
  await page.getByRole("button", { name: "Compare" }).press("Enter");
  await sees(page, "#view", "greater");
  assert.deepEqual((await page.locator("#view tbody td:first-of-type").allInnerTexts()).slice(0, 3), ["incomparable", "greater", "equal"]);
});

test("a large picture fits its frame, and zoomed in each of its edges can be reached", async () => {
  const page = await open();
  await write(page, "check (a + b)*; a; (a + b)^4 = a");
  await sees(page, "#claims", "(a + b)^4");
  await press(page, "Automata");
  await isDrawn(page, 2);
  const frame = page.locator(".frame").first();
  const gaps = (scroll) =>
    frame.evaluate((element, to) => {
      element.scrollTo(to, to);
      const [outer, inner] = [element, element.firstElementChild].map((each) => each.getBoundingClientRect());
      return { start: Math.min(inner.left - outer.left, inner.top - outer.top), end: Math.min(outer.right - inner.right, outer.bottom - inner.bottom) };
    }, scroll);
  assert.ok(Object.values(await gaps(0)).every((gap) => gap >= 0));
  for (let step = 0; step < 4; step += 1) await page.getByRole("button", { name: "Zoom in" }).first().click();
  const [atStart, atEnd] = [await gaps(0), await gaps(1e6)];
  assert.ok(atStart.start >= 0 && atStart.end < 0 && atEnd.end >= -1, JSON.stringify([atStart, atEnd]));
  await photograph(page, "zoomed");
  await page.getByRole("button", { name: "Fill the window" }).first().click();
  assert.ok((await frame.boundingBox()).width > 1300 && Object.values(await gaps(0)).every((gap) => gap >= 0));
  await photograph(page, "large");
});

test("no drawing reaches beyond its edge, whatever its names", async () => {
  const [page, drawings] = [await open(), []];
  const names = ["W".repeat(70), "漢字".repeat(12), "⟹".repeat(30), "Щ‱ᙱ".repeat(12), "😀".repeat(20)];
  for (const [index, name] of names.entries()) {
    await write(page, `check n${index}: ("${name}" + p; b)*; !p; "${name}" = (a; "${name}")*`);
    await sees(page, "#claims", `n${index}`);
    await press(page, "Automata");
    await page.waitForFunction((start) => decodeURIComponent(document.querySelector("#view img")?.src).includes(start), name.slice(0, 4));
    drawings.push(...(await page.locator("#view img").evaluateAll((images) => images.map((image) => decodeURIComponent(image.src.split(",")[1])))));
  }
  const beyond = await page.evaluate((all) => {
    return all.flatMap((text) => {
      const svg = document.body.appendChild(new DOMParser().parseFromString(text, "image/svg+xml").documentElement);
      const [edge, drawn] = [svg.viewBox.baseVal, svg.getBBox()];
      return drawn.width > edge.width + 0.5 || drawn.height > edge.height + 0.5 ? [text.slice(-200)] : [];
    });
  }, drawings);
  assert.deepEqual([drawings.length, beyond], [2 * names.length, []]);
});

test("on a phone nothing is wider than the screen, and the steps are quoted beside their buttons", async () => {
  const page = await open("", { ...PHONE, colorScheme: "dark" });
  await photograph(page, "phone-start");
  await write(page, RELOAD);
  await sees(page, "#view", "the right side would end with");
  await page.locator(".stepper tr", { hasText: "s := x" }).tap();
  assert.equal(await page.locator(".card .at-left").innerText(), "s := x");
  await isDrawn(page, 1);
  await photograph(page, "phone");
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 375);
  await press(page, "Reference");
  await photograph(page, "phone-reference");
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 375);
});

test("a user's text is never markup", async () => {
  const [name, page] = ["<img id=planted src=x></text></svg>", await open()];
  await write(page, `check "${name}": "${name}" <= 0`);
  await sees(page, ".card", name);
  await isDrawn(page, 1);
  await press(page, "Compare");
  await sees(page, "#view td .line", name);
  assert.equal(await page.locator("#planted").count(), 0);
});
