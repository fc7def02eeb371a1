// Checking as one types, and the help that the page gives with it.

import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { test } from "node:test";

import { HARD, isDrawn, open, photograph, press, sees, textOf, write } from "./site.js";

const allAsExpected = (page, seen) =>
  page.waitForFunction((old) => {
    const [summary, claims] = ["summary", "claims"].map((id) => document.getElementById(id).textContent);
    const isPainted = !document.querySelector("#claims .waiting");
    return /^(\d+) claims?: \1 as expected$/.test(summary) && isPainted && !old.includes(claims) && claims;
  }, seen);

test("a claim fails with its trace, and is mended", async () => {
  const page = await open();
  await write(page, "obs p, q\ncheck p; q <= p & q");
  await sees(page, ".verdicts", "✗ fails");
  await sees(page, "#view", "only the left side has the trace (p & !q); (!p & q)");
  await sees(page, "#view", "the right side cannot follow at step 1");
  await sees(page, "#view td", "q is true");
  await isDrawn(page, 1);
  await page.keyboard.press("ControlOrMeta+Home");
  await page.keyboard.type("theory kat\n");
  await sees(page, "#summary", "1 claim: 1 as expected");
  assert.equal(await page.locator(".verdicts .badge").innerText(), "✓ holds");
});

test("every mistake is marked, and the other claims keep their verdicts", async () => {
  const page = await open();
  await write(page, 'check "𝒜" && b = a\ncheck a = a # one\u2028check a? = a\nrefute a = b');
  await sees(page, "#summary", "2 mistakes; 2 claims: 2 as expected");
  await sees(page, "#mistakes", "write `&`");
  assert.deepEqual(await page.locator(".cm-lintRange-error").allInnerTexts(), ["&&", "?"]);
  await photograph(page, "mistakes");
});

test("a verdict that misleads has its warning", async () => {
  const page = await open();
  await write(page, "check while true { break } <= b");
  await sees(page, "#undeclared", "jumps nowhere");
  await sees(page, "#view", "no run that ends");
  await sees(page, ".verdicts", "⚠ holds");
});

test("hard claims hold up no other, and can be stopped", async () => {
  const page = await open();
  await write(page, `${HARD}\n${HARD}; d*\ncheck a = a\ncheck a^30000 <= a*\n${HARD}; e*`);
  await sees(page, "#summary", "2 as expected, 3 being checked");
  await press(page, "Stop");
  await sees(page, "#view", "you stopped it");
  await press(page, "Check again");
  await sees(page, "#summary", "2 as expected, 3 being checked");
  await page.keyboard.press("Escape");
  await sees(page, "#summary", "3 unknown");
  await write(page, "refute a = b");
  await sees(page, "#summary", "1 claim: 1 as expected");
});

test("every example comes out as expected", async () => {
  const [page, seen] = [await open(), []];
  for (const _ of readdirSync(new URL("../../examples", import.meta.url)).filter((name) => name.endsWith(".kao"))) {
    seen.push(await (await allAsExpected(page, seen)).jsonValue());
    await press(page, "Next example");
  }
});

test("the reference has every theory, and its samples come out as expected", async () => {
  const page = await open();
  const seen = [await (await allAsExpected(page, [])).jsonValue()];
  await press(page, "Reference");
  await sees(page, "#theories", "ckat");
  assert.equal(await page.locator("#theories tr").count(), 8);
  await photograph(page, "reference");
  const samples = await page.getByRole("button", { name: "Try it" }).all();
  assert.ok(samples.length > 0);
  for (const sample of samples) {
    await sample.click();
    seen.push(await (await allAsExpected(page, seen)).jsonValue());
    await press(page, "Reference");
  }
});

test("names, keywords and theories are completed by Tab, and never by Enter", async () => {
  const page = await open();
  const complete = async (start, offer, key) => {
    await page.keyboard.type(start);
    await sees(page, ".cm-tooltip-autocomplete [aria-selected]", offer);
    // For a moment after it opens, the list takes no keys.
    await page.waitForTimeout(150);
    await page.keyboard.press(key);
  };
  await write(page, "shared counter: 0..3\n");
  await complete("theory s", "sc", "Tab");
  await complete("\ncheck ato", "atomic", "Tab");
  await complete(" { cou", "counter", "Tab");
  await complete(" := 1 } <= cou", "counter", "Enter");
  assert.equal(await textOf(page), "shared counter: 0..3\ntheory sc\ncheck atomic { counter := 1 } <= cou\n");
});
