// The built site in headless Chromium. With SCREENSHOTS set to a folder, pictures are left there.

import assert from "node:assert/strict";
import { existsSync, readdirSync } from "node:fs";
import { delimiter, join } from "node:path";
import { after, afterEach, before, test } from "node:test";
import { chromium } from "playwright-core";
import { preview } from "vite";

const HARD = "check (a + b)* <= (1 + a + b)^40 + (a + b)*; a; (a + b)^40 + (a + b)*; b; (a + b)^39; (b + a); (1 + c)";

let server, browser, address;
const trouble = [];

function findChromium() {
  const folders = process.env.PATH.split(delimiter);
  const paths = ["chromium", "chromium-browser", "google-chrome"].flatMap((name) => folders.map((folder) => join(folder, name)));
  return process.env.CHROMIUM ?? paths.find(existsSync) ?? assert.fail("there is no Chromium on PATH; name one in CHROMIUM");
}

before(async () => {
  server = await preview({ preview: { host: "127.0.0.1", port: 0 }, logLevel: "silent" });
  address = server.resolvedUrls.local[0];
  browser = await chromium.launch({ executablePath: findChromium(), args: ["--disable-background-networking", "--disable-quic"] });
});

afterEach(async () => {
  await Promise.all(browser.contexts().map((context) => context.close()));
  assert.deepEqual(trouble.splice(0), []);
});

after(() => Promise.all([browser?.close(), server?.close()]));

async function open(fragment = "", options = {}) {
  const page = await (await browser.newContext({ viewport: { width: 1280, height: 760 }, ...options })).newPage();
  page.on("pageerror", (error) => trouble.push(error.message));
  page.on("dialog", (dialog) => trouble.push(dialog.message()));
  page.on("request", (request) => request.url().startsWith(address) || request.url().startsWith("data:") || trouble.push(request.url()));
  await page.goto(address + fragment);
  await page.locator("#claims li").first().waitFor();
  return page;
}

const sees = (page, selector, text) => page.locator(selector, { hasText: text }).first().waitFor();

async function write(page, text) {
  await page.locator(".cm-content").focus();
  await page.keyboard.press("ControlOrMeta+a");
  await page.keyboard.insertText(text);
}

const photograph = (page, name) => process.env.SCREENSHOTS && page.screenshot({ path: join(process.env.SCREENSHOTS, `${name}.png`) });

const isDrawn = (page, count) =>
  page.waitForFunction((wanted) => [...document.querySelectorAll("#view img")].filter((image) => image.naturalWidth > 0).length === wanted, count);

test("a claim fails with its trace, and is mended", async () => {
  const page = await open();
  await write(page, "obs p, q\n");
  await page.keyboard.type("check p; q <= p && q");
  await sees(page, "#summary", "write `&`");
  assert.equal(await page.locator(".cm-lintRange-error").innerText(), "&&");
  await photograph(page, "mistake");
  await write(page, "obs p, q\ncheck p; q <= p & q");
  await sees(page, ".verdicts", "✗ fails");
  await sees(page, "#view", "only the left side has the trace (p & !q); (!p & q)");
  await sees(page, "#view", "the right side cannot follow at step 1");
  await sees(page, "#view .row", "line 2:10 q is true");
  await isDrawn(page, 1);
  await page.keyboard.press("ControlOrMeta+Home");
  await page.keyboard.type("theory kat\n");
  await sees(page, "#summary", "1 claim: 1 as expected");
  assert.equal(await page.locator(".verdicts .badge").innerText(), "✓ holds");
});

test("every mistake is marked, and a verdict that misleads has its warning", async () => {
  const page = await open();
  await write(page, "check a && b = a\ncheck a? = a");
  await sees(page, "#summary", "Line 2, column 8");
  assert.deepEqual(await page.locator(".cm-lintRange-error").allInnerTexts(), ["&&", "?"]);
  await write(page, "check while true { break } <= b");
  await sees(page, "#undeclared", "jumps nowhere");
  await sees(page, "#view", "no run that ends");
  await sees(page, ".verdicts", "⚠ holds");
});

test("a hard claim leaves the page alive, and can be stopped", async () => {
  const page = await open();
  await write(page, `check a = a\n${HARD}`);
  await sees(page, "#summary", "1 as expected, 1 being checked");
  await page.getByRole("button", { name: "Stop" }).click();
  await sees(page, "#view", "you stopped it");
  await page.getByRole("button", { name: "Check again" }).click();
  await sees(page, "#summary", "1 being checked");
  await page.keyboard.press("Escape");
  await sees(page, "#summary", "1 unknown");
  await write(page, "refute a = b");
  await sees(page, "#summary", "1 claim: 1 as expected");
});

test("a share link holds the text, and leaves the reader's draft alone", async () => {
  const [text, page] = ['# é ∧ 𝒜 #%&+\nrefute "x := 0" ≤ 0', await open()];
  await write(page, text);
  await page.getByRole("button", { name: "Share" }).click();
  const link = new URL(await page.getByLabel("The link").inputValue());
  const reader = await open(link.hash);
  assert.equal((await reader.locator(".cm-line").allInnerTexts()).join("\n"), text);
  await write(page, "check mine = mine");
  await page.goto(link.href);
  await sees(page, "#claims", "x := 0");
  await page.goto(address);
  await sees(page, "#claims", "mine");
});

test("a link of version 1 still opens, and a damaged one says so", async () => {
  await sees(await open("#v1=S85ITc5WKFB41LFcoVDBxlahwFqhEAA"), "#claims", "p ∧ q <= p; q");
  await sees(await open("#v1=S85ITc5WKFB4"), "#notice", "damaged");
});

test("every example of the tour comes out as expected", async () => {
  const [page, seen] = [await open(), new Set()];
  const count = readdirSync(new URL("../../examples", import.meta.url)).filter((name) => name.endsWith(".kao")).length;
  while (seen.size < count) {
    await page.waitForFunction((old) => {
      const [summary, claims] = ["summary", "claims"].map((id) => document.getElementById(id).textContent);
      return /^(\d+) claims: \1 as expected$/.test(summary) && !old.includes(claims);
    }, [...seen]);
    seen.add(await page.locator("#claims").textContent());
    await page.getByRole("button", { name: "Next example" }).click();
  }
});

test("automata, the comparison and pomsets are shown", async () => {
  const page = await open();
  await page.getByRole("button", { name: /fails.*merge_reads/ }).click();
  await isDrawn(page, 1);
  await photograph(page, "playground");
  await page.getByRole("button", { name: "Automata" }).click();
  await isDrawn(page, 2);
  await photograph(page, "automata");
  await page.getByRole("button", { name: "Compare" }).press("Enter");
  await sees(page, "#view", "greater");
  assert.deepEqual((await page.locator("tbody td:first-of-type").allInnerTexts()).slice(0, 3), ["incomparable", "greater", "equal"]);
  await photograph(page, "compare");

  const phone = await open("", { viewport: { width: 375, height: 900 }, colorScheme: "dark", isMobile: true });
  await phone.getByLabel("Open an example").selectOption({ index: 4 });
  await phone.getByRole("button", { name: /fails.*split/ }).click();
  await sees(phone, "#view", "update || ");
  await isDrawn(phone, 1);
  assert.equal(await phone.evaluate(() => document.documentElement.scrollWidth), 375);
  await photograph(phone, "phone");
});

test("a user's text is never markup", async () => {
  const [name, page] = ["<img id=planted src=x onerror=alert(1)></text></svg>", await open()];
  await write(page, `check "${name}": "${name}" <= 0`);
  await sees(page, "#view", name);
  await isDrawn(page, 1);
  await page.getByRole("button", { name: "Compare" }).click();
  await sees(page, "td", name);
  assert.equal(await page.locator("#planted").count(), 0);
});

test("a claim under hypotheses shows its model, and names those that it used", async () => {
  const page = await open();
  await write(page, "act a, b\ncheck a; a <= a given a; b = b; a");
  await sees(page, "#view", "in this model of the hypotheses, with 2 states");
  await sees(page, "#view", "The model");
  await isDrawn(page, 1);
  await write(page, "act a, b, c\ncheck a; b; b = b; b; a given c <= a, a; b = b; a");
  await sees(page, "#view", "it uses only `a; b = b; a`");
});
