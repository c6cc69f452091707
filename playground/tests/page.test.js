// Drives the built page in Chromium, and holds what it shows against the command.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { after, afterEach, before, test } from "node:test";
import { fileURLToPath } from "node:url";
import esbuild from "esbuild";
import { chromium } from "playwright-core";

const root = fileURLToPath(new URL("../..", import.meta.url));
const binary = process.env.SYSTOLE ?? join(root, "target/debug/systole");
const systole = (line) =>
  execFileSync(binary, line.split(" "), { cwd: root, encoding: "utf8", stdio: "pipe" }).trim();
const matmul = readFileSync(join(root, "examples/matmul.rec"), "utf8");

let server, browser, page, origin;
const complaints = [];

before(async () => {
  server = await esbuild.context({});
  const { port } = await server.serve({
    host: "127.0.0.1",
    port: 0,
    servedir: join(root, "playground/dist"),
  });
  origin = `http://127.0.0.1:${port}/`;
  const executablePath =
    process.env.CHROMIUM ?? execFileSync("which", ["chromium"], { encoding: "utf8" }).trim();
  browser = await chromium.launch({ executablePath });
  page = await browser.newPage();
  page.setDefaultTimeout(180_000);
  page.on("pageerror", (error) => complaints.push(error.message));
  page.on("dialog", (dialog) => complaints.push(dialog.message()) && dialog.dismiss());
  page.context().on("request", (request) => {
    if (!request.url().startsWith(origin) && !request.url().startsWith("data:"))
      complaints.push(request.url());
  });
  await page.goto(origin);
});
afterEach(() => assert.deepEqual(complaints.splice(0), []));
after(() => Promise.all([browser?.close(), server?.dispose()]));

const follow = (settings) =>
  page.evaluate(
    (hash) =>
      new Promise((done) => {
        addEventListener("hashchange", () => done(), { once: true });
        location.hash = hash;
      }),
    String(new URLSearchParams(settings)),
  );

async function settles(expected) {
  await page.locator("#status", { hasText: /Ready|Failed|Stopped/ }).waitFor();
  assert.equal(await page.textContent("#status"), expected, await page.textContent("#error"));
}

async function section(heading) {
  return (await page.textContent(`#report h2:text-is("${heading}") + pre`)).trim();
}

/** What `systole run` would print. */
const printed = async () => `${await section("Outputs")}\n\n${await section("Report")}`;

async function picture(view) {
  const address = await page.getAttribute(`#${view} img`, "src");
  return decodeURIComponent(address.slice(address.indexOf(",") + 1)).trim();
}

test("the views are the command's", async () => {
  await settles("Ready");
  const problem = "examples/matmul.rec -p m=3,n=4,p=3";
  assert.equal(await printed(), systole(`run ${problem} --random 1`));
  const { explanation } = JSON.parse(systole(`compile ${problem} --explain --json`));
  assert.equal(await section("Explanation"), explanation.trim());
  assert.equal(await picture("dependence"), systole(`show ${problem} --view dg --format svg`));
  assert.equal(await picture("flow"), systole(`show ${problem} --view sfg --format svg`));

  const player = page.frameLocator("#player iframe");
  await player.locator("#last").click();
  const { report } = JSON.parse(systole(`run ${problem} --random 1 --json`));
  assert.equal(await player.locator("#clock").textContent(), String(report.time));

  await page.click("#program-tab");
  const lines = await page.locator("#program .cm-line").allTextContents();
  assert.equal(lines.join("\n").trim(), systole(`compile ${problem}`));
});

test("the address carries the settings", async () => {
  await page.fill("#sizes", "m=2, n=2, p=4");
  await page.fill("#mesh", "2x2");
  await page.fill("#domain", "i32");
  await settles("Ready");
  await page.reload();
  await settles("Ready");
  const line = "run examples/matmul.rec -p m=2,n=2,p=4 --mesh 2x2 --domain i32 --random 1";
  assert.equal(await printed(), systole(line));
});

test("the classic cell is the command's", async () => {
  await follow({ source: matmul, sizes: "m=2, n=2, p=2", cell: "classic" });
  await settles("Ready");
  const line = "run examples/matmul.rec -p m=2,n=2,p=2 --cell classic --random 1";
  assert.equal(await printed(), systole(line));
});

test("a mistake is underlined as it is typed", async () => {
  await follow({ source: "# 𝛼 and é\nsystem one\noutput y\ny = 1" });
  await settles("Ready");
  assert.deepEqual(await page.locator("#source .keyword").allTextContents(), ["system", "output"]);
  await page.focus("#source .cm-content");
  await page.keyboard.press("Control+End");
  await page.keyboard.type(" + oops");
  await settles("Failed");
  assert.equal(await page.textContent(".cm-lintRange-error"), "oops");
});

test("what comes from a link stays text", async () => {
  const markup = `</script></pre>"'><b id=planted>bold</b>`;
  const planted = async () => {
    const counts = page.frames().map((frame) => frame.locator("#planted").count());
    return (await Promise.all(counts)).filter(Boolean).length;
  };
  const source = matmul.trimEnd() + ` # ${markup}\n`;
  await follow({ source, sizes: "m=1, n=2, p=1" });
  await settles("Ready");
  const player = page.frameLocator("#player iframe");
  await player.locator("#step").click();
  assert.ok((await player.locator("aside").textContent()).includes(markup));
  assert.equal(await planted(), 0);

  for (const name of ["source", "sizes", "mesh", "domain", "place", "inputs"]) {
    await follow({ source, sizes: "m=1, n=2, p=1", [name]: markup, cell: markup, view: markup });
    await settles("Failed");
    if (name !== "source") assert.equal(await page.inputValue(`#${name}`), markup);
    assert.equal(await planted(), 0, name);
  }
});

test("long work can be stopped", async () => {
  await follow({ source: matmul, sizes: "m=700, n=700, p=700" });
  await page.locator("#program:not(.stale)").waitFor({ state: "attached" });
  const closed = page.workers()[0].waitForEvent("close");
  await page.click("#stop");
  await settles("Stopped");
  await closed;
});

test("every example gives what the command gives", async () => {
  for (const label of await page.locator("#example option:not([hidden])").allTextContents()) {
    await page.selectOption("#example", { label });
    await settles("Ready");
    const given = new URLSearchParams(new URL(page.url()).hash.slice(1));
    const flag = given.has("sizes") ? "-p" : "--data";
    const value = (given.get("sizes") ?? given.get("inputs")).replaceAll(" ", "");
    const expected = execFileSync(binary, ["run", "-", flag, value, "--random", "1"], {
      cwd: join(root, "examples"),
      encoding: "utf8",
      input: given.get("source"),
    });
    assert.equal(await printed(), expected.trim(), label);
  }
});

test("a long listing is cut short", async () => {
  await follow({ source: "system many\ninput x[30000]\noutput y\ny = x[0]" });
  await settles("Ready");
  assert.match(await section("Inputs"), /^x = \d+, [\s\S]{90000,101000}too long to show\.$/);
});

test("it works by keyboard on a narrow screen", async () => {
  await page.setViewportSize({ width: 360, height: 700 });
  await page.focus("#source .cm-content");
  for (let presses = 0; presses < 7; presses++) await page.keyboard.press("Tab");
  await page.keyboard.press("Home");
  for (const view of ["dependence", "flow", "program", "report", "player"]) {
    assert.ok(await page.isVisible(`#${view}`), view);
    assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth), view);
    await page.keyboard.press("ArrowRight");
  }
});
