// Everything can be read, in both themes, on a laptop and on a phone.

import assert from "node:assert/strict";
import { test } from "node:test";
import { LAPTOP, PHONE, follow, matmul, newton, page, playerFrame, settles } from "./browser.js";
import { cutOff, illegible } from "./measures.js";

const SMALLEST = 11;
/** A picture is fitted to a laptop's panel, and can be enlarged. On a phone it starts whole. */
const smallestInPictures = (viewport) => (viewport === PHONE ? 10 : 0);

/** Runs a check in each theme on each screen. */
async function everywhere(check) {
  for (const viewport of [LAPTOP, PHONE]) {
    await page.setViewportSize(viewport);
    await page.click("#player-tab");
    await page.click("text=Run");
    await page.locator("#status", { hasText: /Ready|Failed/ }).waitFor();
    for (const colorScheme of ["light", "dark"]) {
      await page.emulateMedia({ colorScheme });
      await check(`${colorScheme} at ${viewport.width}`, viewport);
    }
  }
}

test("a 3 x 3 mesh and every tab are whole and legible", async () => {
  await follow({ source: matmul, sizes: "m=3, n=4, p=3" });
  await everywhere(async (where, viewport) => {
    await page.click("#player-tab");
    const player = await playerFrame();
    await player.fill("#slider", "4");
    assert.ok(await player.isChecked("#values"), where);
    assert.deepEqual(await player.evaluate(cutOff), [], where);
    assert.deepEqual(await player.evaluate(illegible, SMALLEST), [], where);

    for (const view of ["program", "report"]) {
      await page.click(`#${view}-tab`);
      assert.deepEqual(await page.evaluate(illegible, SMALLEST), [], `${view}, ${where}`);
    }
    const overhangs = (all) => all.filter((it) => it.scrollWidth > it.clientWidth).length;
    assert.equal(await page.$$eval("html, #report, #report pre", overhangs), 0, where);

    for (const view of ["dependence", "flow", "diagonals"]) {
      await page.click(`#${view}-tab`);
      const faults = await page.evaluate(illegible, smallestInPictures(viewport));
      assert.deepEqual(faults, [], `${view}, ${where}`);
      const paper = await page.$eval(`#${view} svg > rect`, (it) => getComputedStyle(it).fill);
      assert.equal(Number(paper.match(/\d+/)) < 64, where.startsWith("dark"), `${view}, ${where}`);
    }
  });
});

test("a fault, a note, the key and the editor's search panel are legible", async () => {
  await follow({ source: newton, sizes: "n=2", inputs: "x = 1, 1, 3, 4" });
  await settles("Failed");
  await page.press("#source .cm-content", "Control+f");
  await page.keyboard.type("k");
  await page.locator(".cm-searchMatch").first().waitFor();
  await everywhere(async (where) => {
    assert.deepEqual(await page.evaluate(illegible, SMALLEST), [], where);
    const player = await playerFrame();
    await player.evaluate(() => document.getElementById("key").showPopover());
    assert.deepEqual(await player.evaluate(illegible, SMALLEST), [], where);
    await page.click("#diagonals-tab");
    assert.deepEqual(await page.evaluate(illegible, 0), [], where);
    await page.click("#player-tab");
  });
});
