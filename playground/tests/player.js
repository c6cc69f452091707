// The player in its frame, and the pictures.

import assert from "node:assert/strict";
import { test } from "node:test";
import {
  SMALL,
  drawn,
  follow,
  matmul,
  newton,
  page,
  playerFrame,
  settles,
  systole,
} from "./browser.js";
import { cutOff } from "./measures.js";

const FAULTY = { source: newton, inputs: "x = 1, 1, 3, 4" };
const isPlaying = (player) => player.getAttribute("#play", "aria-pressed").then(JSON.parse);
/** It plays for minutes. */
const LONG = { source: "program count\nmesh isa(1, 1)\nregisters K\nrepeat 2000 { K := K + 1 }" };

test("in a run that faults, the queues still hold the program", async () => {
  await follow(FAULTY);
  await settles("Failed");
  const player = await playerFrame();
  const { top, left } = JSON.parse(systole("show examples/newton.rec -p n=3 --json"));
  const queues = (edge, property) =>
    player.$$eval(
      `.queue.${edge}`,
      (all, name) => all.map((queue) => [...queue.children].map((slot) => slot[name])),
      property,
    );
  const end = Number(await player.textContent("#end"));
  for (let clock = 0; clock <= end; clock++) {
    await player.fill("#slider", String(clock));
    const waiting = (program) =>
      program[0].map((_, line) =>
        [0, 1, 2, 3, 4].map((ahead) => String(program[clock + ahead - line]?.[line] ?? "")),
      );
    assert.deepEqual(await queues("left", "textContent"), waiting(left), `clock ${clock}`);
    assert.deepEqual(await queues("top", "title"), waiting(top), `clock ${clock}`);
  }
});

test("it opens at a fault, with the cell chosen and in view", async () => {
  const source = "program far\nmesh isa(1, 150)\nregisters K\nK := K.w + 1\nK := 1 / (140 - K)";
  for (const settings of [FAULTY, { source }]) {
    await follow(settings);
    await settles("Failed");
    const [, cell, clock] = (await page.textContent("#error")).match(
      /cell (\(.*?\)) at clock (\d+)/,
    );
    const player = await playerFrame();
    assert.equal(await player.textContent("#clock"), clock);
    assert.equal(await player.getAttribute(".cell.chosen.faulted", "title"), `Cell ${cell}`);
    assert.ok(!(await player.evaluate(cutOff)).includes(`Cell ${cell}`));
  }
});

test("a mesh that cannot fit says so", async () => {
  await follow({ source: "program wide\nmesh isa(1, 20)\nregisters K\nK := K.w + 1" });
  await settles("Ready");
  const player = await playerFrame();
  assert.deepEqual(await player.evaluate(cutOff), []);
  assert.equal(await player.textContent("#cut"), "");
  await player.check("#values");
  assert.equal(await player.textContent("#cut"), "Scroll to see all 1 × 20 cells.");
});

test("the editor and the side panel fold, and the mesh takes the room", async () => {
  await follow(SMALL);
  await settles("Ready");
  const stage = async () => (await (await playerFrame()).locator("#stage").boundingBox()).width;
  const before = await stage();
  await (await playerFrame()).uncheck("#panel");
  assert.ok((await stage()) > before + 200);
  await page.click("#fold");
  assert.equal(await stage(), 1280);
  await page.click("#fold");
  assert.ok(await page.isVisible("#source"));
});

test("a player that was made behind another tab is laid out as one made in front", async () => {
  const meshes = [];
  for (const view of ["player", "report"]) {
    await follow({ ...SMALL, view });
    await settles("Ready");
    await page.frameLocator("#player iframe").locator(".chosen").waitFor({ state: "attached" });
    await page.click("#player-tab");
    meshes.push(await (await playerFrame()).getAttribute("#mesh", "style"));
  }
  assert.equal(meshes[1], meshes[0]);
});

test("Space belongs to the button or the box that has the focus", async () => {
  await follow(LONG);
  await settles("Ready");
  const player = await playerFrame();
  await player.press("#step", "Space");
  assert.equal(await player.textContent("#clock"), "1");
  await player.press("#values", "Space");
  assert.deepEqual([await player.isChecked("#values"), await isPlaying(player)], [false, false]);
  await player.press("#slider", "Space");
  assert.ok(await isPlaying(player));
});

test("it stops behind another tab", async () => {
  await follow(LONG);
  await settles("Ready");
  const player = await playerFrame();
  await player.click("#play");
  await page.click("#report-tab");
  await player.waitForFunction(
    () => document.getElementById("play").ariaPressed === "false",
    null,
    { polling: 50 },
  );

  // A headless browser never hides a page, so the test sends the event.
  await page.click("#player-tab");
  await drawn(await playerFrame());
  await player.click("#play");
  assert.ok(await isPlaying(player));
  await player.evaluate(() => document.dispatchEvent(new Event("visibilitychange")));
  assert.ok(!(await isPlaying(player)));
});

test("there is a key to the marks", async () => {
  await follow(SMALL);
  await settles("Ready");
  const player = await playerFrame();
  await player.click("text=Key");
  const key = await player.innerText("#key:popover-open");
  for (const mark of ["instruction", "selector bit", "written", "changed", "host", "faulted"]) {
    assert.ok(key.includes(mark), mark);
  }
});

test("the nodes of a graph tell what they are", async () => {
  await follow({ source: matmul, sizes: "m=3, n=4, p=3", view: "dependence" });
  await settles("Ready");
  const tips = await page.locator("#dependence g > title").allTextContents();
  assert.equal(new Set(tips).size, 36);
  await page.locator("#dependence g:has(> title)").nth(5).hover();
  assert.equal(await page.textContent("#dependence output"), tips[5]);
});
