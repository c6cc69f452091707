// The user's work is not lost, and can be taken away.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import {
  SMALL,
  follow,
  matmul,
  page,
  printed,
  section,
  settles,
  sourceText,
  systole,
  typeAtEnd,
  visit,
} from "./browser.js";

const FIELDS = { sizes: "n=4", mesh: "1x2", domain: "i32", place: "i", inputs: "x = 1, 2, 3, 4" };

test("Back restores everything after an example is picked, even by one arrow key", async () => {
  const picks = [
    () => page.selectOption("#example", { label: "Prefix sum" }),
    () => page.press("#example", "ArrowDown"),
  ];
  for (const pick of picks) {
    await follow({ ...SMALL, view: "report" });
    for (const [field, text] of Object.entries(FIELDS)) await page.fill(`#${field}`, text);
    await page.selectOption("#cell", "classic");
    await typeAtEnd("# mine");
    await pick();
    assert.equal(await page.inputValue("#mesh"), "");
    await page.click("#program-tab");

    await page.goBack();
    await page.locator("#source", { hasText: "# mine" }).waitFor();
    assert.equal(await sourceText(), `${SMALL.source}# mine`);
    for (const [field, text] of Object.entries({ ...FIELDS, cell: "classic" })) {
      assert.equal(await page.inputValue(`#${field}`), text);
    }
    assert.ok(await page.isVisible("#report"));
  }
});

test("Undo takes back typing, and never the link that was opened", async () => {
  await visit(SMALL);
  await settles("Ready");
  const address = page.url();
  await typeAtEnd("#");
  for (let presses = 0; presses < 3; presses++) await page.keyboard.press("Control+z");
  await settles("Ready");
  assert.equal(await sourceText(), SMALL.source);
  assert.equal(page.url(), address);
});

test("a reload straight after typing keeps the last key", async () => {
  await follow(SMALL);
  // With no timers, the pause after typing never ends.
  await page.evaluate(() => void (window.setTimeout = () => 0));
  await page.fill("#mesh", "1x3");
  await typeAtEnd("# burst");
  await page.reload();
  await settles("Ready");
  assert.equal(await sourceText(), `${SMALL.source}# burst`);
  assert.equal(await page.inputValue("#mesh"), "1x3");
});

test("the copied link has what was just typed", async () => {
  await follow(SMALL);
  await page.fill("#inputs", "x = 5, 6");
  await page.click("#copy");
  await page.locator("#copy", { hasText: "Copied" }).waitFor();
  const link = await page.evaluate(() => navigator.clipboard.readText());
  await page.goto("about:blank");
  await page.goto(link);
  await settles("Ready");
  assert.equal(await section("Outputs"), "y = 10, 12");
});

test("every tab saves a file that another program opens", async (t) => {
  const folder = mkdtempSync(join(tmpdir(), "playground-"));
  t.after(() => rmSync(folder, { recursive: true }));
  const save = async (view, name) => {
    await page.click(`#${view}-tab`);
    const [download] = await Promise.all([page.waitForEvent("download"), page.click("#save")]);
    assert.equal(download.suggestedFilename(), name);
    await download.saveAs(join(folder, name));
    return join(folder, name);
  };
  await page.emulateMedia({ colorScheme: "dark" });
  await follow({ source: matmul, sizes: "m=2, n=2, p=2" });
  await settles("Ready");

  const problem = "examples/matmul.rec -p m=2,n=2,p=2";
  for (const [view, name, flag] of [
    ["dependence", "matmul-dg.svg", "dg"],
    ["flow", "matmul-sfg.svg", "sfg"],
    ["diagonals", "matmul-diagonals.svg", "program"],
  ]) {
    const file = await save(view, name);
    const svg = readFileSync(file, "utf8").trim();
    assert.equal(svg, systole(`show ${problem} --view ${flag} --format svg`));
    const width = execFileSync("rsvg-convert", [file]).readUInt32BE(16);
    assert.equal(String(width), svg.match(/width="(\d+)"/)[1], "the width of the PNG");
  }

  const run = systole(`run ${await save("program", "matmul.isa")} --random 1`);
  assert.ok(run.startsWith(await section("Outputs")), run);
  const report = readFileSync(await save("report", "matmul-report.txt"), "utf8");
  for (const part of (await printed()).split("\n\n")) assert.ok(report.includes(part), part);

  const other = await page.context().newPage();
  await other.goto(String(pathToFileURL(await save("player", "matmul.html"))));
  await other.keyboard.press("End");
  const { time } = JSON.parse(systole(`run ${problem} --random 1 --json`)).report;
  assert.equal(await other.textContent("#clock"), String(time));
  await other.close();

  await page.fill("#mesh", "wrong");
  await settles("Failed");
  assert.equal(await page.getAttribute("#save", "aria-disabled"), "true");
});
