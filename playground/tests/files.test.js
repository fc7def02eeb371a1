// Nothing that a user typed is lost.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";

import { address, choose, newVisitor, open, openTab, press, sees, textOf, write } from "./site.js";

/** Each stored file's text by its name. */
const stored = (page) =>
  page.evaluate(() => {
    const files = Object.entries(localStorage).filter(([key]) => key.startsWith("kao-file:"));
    return Object.fromEntries(files.map(([, json]) => JSON.parse(json)).map(({ name, text }) => [name, text]));
  });

async function openWithFile(visitor, text) {
  const page = await openTab(visitor);
  await press(page, "New");
  await write(page, text);
  return page;
}

test("an edit of an example or a link becomes a new file", async () => {
  const page = await openWithFile(await newVisitor(), "check mine = mine");
  await press(page, "Next example");
  const example = await page.locator(".cm-line").first().innerText();
  await write(page, "check second = second");
  await page.goto(`${address}#v1=S85ITc5WKFB41LFcoVDBxlahwFqhEAA`);
  await sees(page, "#claims", "p ∧ q <= p; q");
  await write(page, "check third = third");
  await page.waitForURL(address);
  await page.reload();
  await sees(page, "#claims", "third");
  assert.deepEqual(Object.values(await stored(page)).toSorted(), ["check mine = mine", "check second = second", "check third = third"]);
  await press(page, "Next example");
  await sees(page, ".cm-line", example);
});

test("Ctrl+Z stays within a file, and survives a visit to another", async () => {
  const page = await openWithFile(await newVisitor(), "check one = one");
  await press(page, "New");
  await page.keyboard.press("ControlOrMeta+z");
  assert.equal(await textOf(page), "check a* = a*; a*\n");
  await choose(page, "untitled.kao");
  await page.locator(".cm-content").press("ControlOrMeta+z");
  assert.equal(await textOf(page), "check a* = a*; a*\n");
  await page.keyboard.press("ControlOrMeta+y");
  assert.equal((await stored(page))["untitled.kao"], "check one = one");
});

test("two tabs on one file follow each other, and keep both sides of a clash", async () => {
  const visitor = await newVisitor();
  const [first, second] = [await openWithFile(visitor, "check a = a"), await openTab(visitor)];
  await second.locator(".cm-content").press("ControlOrMeta+End");
  await second.keyboard.insertText("\ncheck b = b");
  await sees(first, "#claims", "b = b");
  // A page gets no event for its own writes, so this is a change of which it has not heard yet.
  await first.evaluate(() => {
    const key = Object.keys(localStorage).find((each) => each.startsWith("kao-file:"));
    localStorage.setItem(key, JSON.stringify({ name: "untitled.kao", text: "check theirs = theirs" }));
  });
  await write(first, "check ours = ours");
  await sees(first, "#notice", "Both are kept");
  assert.deepEqual(await stored(first), { "untitled.kao": "check theirs = theirs", "untitled-2.kao": "check ours = ours" });
});

test("the draft of the first release becomes a file, once", async () => {
  const page = await open();
  await page.evaluate(() => localStorage.setItem("kao-draft", "check old = old"));
  await page.reload();
  await sees(page, "#claims", "old = old");
  await write(page, "check new = new");
  await page.reload();
  await sees(page, "#claims", "new = new");
  assert.deepEqual(await stored(page), { "draft.kao": "check new = new" });
});

test("files are opened in any encoding, renamed, downloaded, deleted and brought back", async () => {
  const [page, text] = [await open(), "# é 𝒜\ncheck a = a\n"];
  await page.locator("#chooser").setInputFiles([
    { name: "a.kao", mimeType: "text/plain", buffer: Buffer.from("check first = first") },
    { name: "a.kao", mimeType: "text/plain", buffer: Buffer.from(`\uFEFF${text.replaceAll("\n", "\r\n")}`, "utf16le") },
    { name: "b.png", mimeType: "image/png", buffer: Buffer.from([0x89, 0x50, 0xff, 0xfe, 0xc0]) },
  ]);
  await sees(page, "#notice", "b.png was not opened");
  assert.deepEqual(await stored(page), { "a.kao": "check first = first", "a-2.kao": text });
  page.on("dialog", (dialog) => dialog.accept("lock.kao"));
  await press(page, "Rename");
  const [download] = await Promise.all([page.waitForEvent("download"), press(page, "Download")]);
  assert.deepEqual([download.suggestedFilename(), readFileSync(await download.path(), "utf8")], ["lock.kao", text]);
  await press(page, "Delete");
  await sees(page, "#claims", "first");
  await press(page, "Undo");
  assert.deepEqual(await stored(page), { "a.kao": "check first = first", "lock.kao": text });
});

test("a text that the browser will not store is kept, with a warning", async () => {
  const page = await openWithFile(await newVisitor(), "check a = a");
  await page.evaluate(() => {
    Storage.prototype.setItem = () => {
      throw new DOMException("full", "QuotaExceededError");
    };
  });
  await write(page, "check kept = kept");
  await sees(page, "#unsaved", "Download it");
  await press(page, "Next example");
  await choose(page, "untitled-2.kao");
  assert.deepEqual([await textOf(page), await stored(page)], ["check kept = kept", { "untitled.kao": "check a = a" }]);
  const [dialog] = await Promise.all([page.waitForEvent("dialog"), page.close({ runBeforeUnload: true })]);
  assert.equal(dialog.type(), "beforeunload");
  await dialog.accept();
});

test("a share link holds the text", async () => {
  const [text, page] = ['# é ∧ 𝒜 #%&+\nrefute "x := 0" ≤ 0', await open()];
  await write(page, text);
  await press(page, "Share");
  const link = new URL(await page.getByLabel("The link").inputValue());
  assert.equal(await textOf(await open(link.hash)), text);
});

test("a damaged link says so", async () => {
  await sees(await open("#v1=S85ITc5WKFB4"), "#notice", "damaged");
});
