// The built site in headless Chromium, for each file of tests. With SCREENSHOTS set to a folder, pictures are left there.

import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { after, afterEach, before } from "node:test";
import { chromium } from "playwright-core";
import { preview } from "vite";

export const HARD = "check (a + b)* <= (1 + a + b)^40 + (a + b)*; a; (a + b)^40 + (a + b)*; b; (a + b)^39; (b + a); (1 + c)";

let server, browser;
export let address;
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

export const LAPTOP = { viewport: { width: 1366, height: 768 } };
export const PHONE = { viewport: { width: 375, height: 740 }, isMobile: true, hasTouch: true };

/** A browser with nothing in its storage. */
export const newVisitor = (options = LAPTOP) => browser.newContext(options);

export async function openTab(visitor, fragment = "") {
  const page = await visitor.newPage();
  page.on("pageerror", (error) => trouble.push(error.message));
  page.on("request", (request) => [address, "data:", "blob:"].some((start) => request.url().startsWith(start)) || trouble.push(request.url()));
  await page.goto(address + fragment);
  await page.locator("#claims li").first().waitFor();
  return page;
}

export const open = async (fragment = "", options = LAPTOP) => openTab(await newVisitor(options), fragment);

export const press = (page, name) => page.getByRole("button", { name, exact: true }).click();

export const choose = (page, label) => page.getByLabel("Open a file or an example").selectOption({ label });

export const textOf = async (page) => (await page.locator(".cm-line").allTextContents()).join("\n");

export const sees = (page, selector, text) => page.locator(selector, { hasText: text }).first().waitFor();

export async function write(page, text) {
  await page.locator(".cm-content").focus();
  await page.keyboard.press("ControlOrMeta+a");
  await page.keyboard.insertText(text);
}

export const photograph = (page, name) => process.env.SCREENSHOTS && page.screenshot({ path: join(process.env.SCREENSHOTS, `${name}.png`) });

export const isDrawn = (page, count) =>
  page.waitForFunction((wanted) => [...document.querySelectorAll("#view img")].filter((image) => image.naturalWidth > 0).length === wanted, count);
