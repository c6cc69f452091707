// The browser, the server on the loopback address, and the steps that every test takes.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { after, afterEach, before } from "node:test";
import { fileURLToPath } from "node:url";
import esbuild from "esbuild";
import { chromium } from "playwright-core";

export const root = fileURLToPath(new URL("../..", import.meta.url));
export const example = (name) => readFileSync(join(root, "examples", name), "utf8");
export const matmul = example("matmul.rec");
export const newton = example("newton.rec");
/** Settings that take no time to compile. */
export const SMALL = {
  source: "system twice(n)\ninput x[n]\noutput y[n]\ny[i] = 2 * x[i] for 0 <= i < n\n",
  sizes: "n=3",
};
export const LAPTOP = { width: 1280, height: 800 };
export const PHONE = { width: 390, height: 800 };

const binary = process.env.SYSTOLE ?? join(root, "target/debug/systole");

export function systole(line, options = {}) {
  const settings = { cwd: root, encoding: "utf8", stdio: "pipe", ...options };
  return execFileSync(binary, line.split(" "), settings).trim();
}

export let page, origin;
let server, browser;
let links = 0;
const complaints = [];

before(async () => {
  server = await esbuild.context({});
  const servedir = join(root, "playground/dist");
  const { port } = await server.serve({ host: "127.0.0.1", port: 0, servedir });
  origin = `http://127.0.0.1:${port}/`;
  const executablePath =
    process.env.CHROMIUM ?? execFileSync("which", ["chromium"], { encoding: "utf8" }).trim();
  browser = await chromium.launch({ executablePath });
  const permissions = ["clipboard-read", "clipboard-write"];
  const context = await browser.newContext({ viewport: LAPTOP, permissions });
  context.setDefaultTimeout(180_000);
  context.on("weberror", (error) => complaints.push(error.error().message));
  context.on("dialog", (dialog) => complaints.push(dialog.message()) && dialog.dismiss());
  context.on("request", (request) => {
    const isOurs = [origin, "data:", "blob:", "file:"].some((it) => request.url().startsWith(it));
    if (!isOurs) complaints.push(request.url());
  });
  page = await context.newPage();
  await visit(SMALL);
});
afterEach(async () => {
  await page.setViewportSize(LAPTOP);
  await page.emulateMedia({ colorScheme: "light" });
  assert.deepEqual(complaints.splice(0), []);
});
after(() => Promise.all([browser?.close(), server?.dispose()]));

/** Opens a link in a fresh page. */
export async function visit(settings = {}) {
  await page.goto("about:blank");
  await page.goto(`${origin}#${new URLSearchParams(settings)}`);
}

/** Follows a link within the open page, which is quicker. */
export function follow(settings) {
  // The number makes each link differ from the address that it replaces.
  const fragment = String(new URLSearchParams({ ...settings, link: ++links }));
  return page.evaluate(
    (hash) =>
      new Promise((done) => {
        addEventListener("hashchange", () => done(), { once: true });
        location.hash = hash;
      }),
    fragment,
  );
}

export async function settles(expected) {
  await page.locator("#status", { hasText: /Ready|Failed|Stopped/ }).waitFor();
  assert.equal(await page.textContent("#status"), expected, await page.textContent("#error"));
}

/** Waits until a page or a frame has been laid out and its observers have run. */
export function drawn(frame) {
  return frame.evaluate(
    () => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done))),
  );
}

/** The player, once it is in sight. */
export async function playerFrame() {
  const element = await page.waitForSelector("#player iframe");
  await element.scrollIntoViewIfNeeded();
  await page.frameLocator("#player iframe").locator(".cell.chosen").waitFor();
  const frame = await element.contentFrame();
  const { width } = await element.boundingBox();
  await frame.waitForFunction((outer) => Math.abs(innerWidth - outer) <= 1, width);
  await drawn(frame);
  return frame;
}

export async function section(heading) {
  return (await page.textContent(`#report h2:text-is("${heading}") + pre`)).trim();
}

/** What `systole run` would print. */
export const printed = async () => `${await section("Outputs")}\n\n${await section("Report")}`;

export async function sourceText() {
  return (await page.locator("#source .cm-line").allTextContents()).join("\n");
}

export async function typeAtEnd(text) {
  await page.focus("#source .cm-content");
  await page.keyboard.press("Control+End");
  await page.keyboard.type(text);
}
