// What the page shows, held against the command.

import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import {
  SMALL,
  follow,
  matmul,
  page,
  playerFrame,
  printed,
  root,
  section,
  settles,
  systole,
  visit,
} from "./browser.js";
import { cutCaptions, cutOff } from "./measures.js";

test("the views are the command's", async () => {
  await visit();
  await settles("Ready");
  const problem = "examples/matmul.rec -p m=3,n=4,p=3";
  assert.equal(await printed(), systole(`run ${problem} --random 1`));
  const { explanation } = JSON.parse(systole(`compile ${problem} --explain --json`));
  assert.equal(await section("Explanation"), explanation.trim());

  const player = await playerFrame();
  await player.locator("#last").click();
  const { report } = JSON.parse(systole(`run ${problem} --random 1 --json`));
  assert.equal(await player.locator("#clock").textContent(), String(report.time));

  await page.click("#program-tab");
  const lines = await page.locator("#program .cm-line").allTextContents();
  assert.equal(lines.join("\n").trim(), systole(`compile ${problem}`));
});

test("the address carries the settings", async () => {
  await follow({ source: matmul });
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
  const player = await playerFrame();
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

test("every example gives what the command gives, fits the window, and has its graphs", async () => {
  for (const label of await page.locator("#example option:not([hidden])").allTextContents()) {
    await page.selectOption("#example", { label });
    await settles("Ready");
    const given = new URLSearchParams(new URL(page.url()).hash.slice(1));
    const flags = Object.entries({ sizes: "-p", inputs: "--data" })
      .filter(([field]) => given.has(field))
      .map(([field, flag]) => `${flag} ${given.get(field).replaceAll(" ", "")}`);
    const line = ["run - --random 1", ...flags].join(" ");
    const options = { cwd: join(root, "examples"), input: given.get("source") };
    assert.equal(await printed(), systole(line, options), label);

    const player = await playerFrame();
    assert.deepEqual(await player.evaluate(cutOff), [], label);
    assert.ok(await player.isChecked("#values"), `${label} shows its registers`);
    assert.deepEqual(await player.evaluate(cutCaptions), [], label);
    assert.equal(await page.locator("figure").count(), label.endsWith("by hand") ? 1 : 3, label);
  }
});

test("a long listing is cut short", async () => {
  await follow({ source: "system many\ninput x[30000]\noutput y\ny = x[0]" });
  await settles("Ready");
  assert.match(await section("Inputs"), /^x = \d+, [\s\S]{90000,101000}too long to show\.$/);
});

test("it works by keyboard on a narrow screen", async () => {
  await page.setViewportSize({ width: 360, height: 700 });
  await follow(SMALL);
  await settles("Ready");
  await page.focus("#source .cm-content");
  for (let presses = 0; presses < 8; presses++) await page.keyboard.press("Tab");
  await page.keyboard.press("Home");
  for (const view of ["dependence", "flow", "diagonals", "program", "report", "player"]) {
    assert.ok(await page.isVisible(`#${view}`), view);
    assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth), view);
    await page.keyboard.press("ArrowRight");
  }
});
