// What someone meets who has read nothing.

import assert from "node:assert/strict";
import { test } from "node:test";
import {
  PHONE,
  SMALL,
  follow,
  matmul,
  newton,
  page,
  section,
  settles,
  sourceText,
  visit,
} from "./browser.js";

const FLAG = /(^|[\s`(])(--[a-z]|-[a-z]\b)/m;
const error = () => page.textContent("#error");
const marked = () => page.$$eval("[aria-invalid=true]", (all) => all.map(({ id }) => id));
const underlined = () => page.locator(".cm-lintRange-error").allTextContents();

test("the inputs decide the sizes that they can, and the outputs are in sight", async () => {
  await follow({ source: newton, sizes: "n=3" });
  await page.fill("#inputs", "x = 1, 2, 4  r = 1, 4, 16");
  await settles("Ready");
  assert.equal(await page.innerText("#outputs:visible"), "d = 1, 3, 1");
  assert.equal(await page.innerText("#notes"), "n=3 is not used: the inputs make n=2");

  await follow({ source: matmul, sizes: "m=3, n=4, p=1", inputs: "A = 1 2; 3 4" });
  await settles("Ready");
  assert.match(await section("Outputs"), /^C =\n +\d+\n +\d+$/);
});

test("settings that are left over hide no mistake in a new system", async () => {
  const source = "system mine(n)\ninput x[n]\noutput y\ny = x[0] + oops";
  for (const leftOver of [{ sizes: "m=3, n=4, p=3" }, { sizes: "p=3" }, { inputs: "A = 1" }]) {
    await follow({ source, ...leftOver });
    await settles("Failed");
    assert.deepEqual([await underlined(), await marked()], [["oops"], []]);
  }
  await follow({ ...SMALL, sizes: "n=4, p=3" });
  await settles("Ready");
  assert.match(await page.innerText("#notes"), /p=3 is not used/);
});

test("with no sizes there is one program for all, and its period is a formula", async () => {
  await follow({ source: newton, sizes: "" });
  await settles("Ready");
  assert.match(await section("Report"), /period +2\*n \+ 1/);
  assert.match(await page.innerText("#notes"), /one program for all n/);
});

test("an error in a setting marks its field, not the source, and names no flag", async () => {
  for (const [field, text, message] of [
    ["sizes", "n=2,n=3", /`n` is given twice/],
    ["sizes", "n=two", /whole number/],
    ["sizes", "3", /as in m=3/],
    ["sizes", "n=-1", /negative/],
    ["mesh", "0x2", /at least 1/],
    ["domain", "real", /real/],
    ["place", "k", /`k`/],
    ["inputs", "1, 2", /as in x = /],
    ["inputs", "z = 1", /`z`/],
    ["inputs", "x = 1 x = 2", /`x` is given twice/],
  ]) {
    await follow({ ...SMALL, [field]: text });
    await settles("Failed");
    assert.match(await error(), message);
    assert.doesNotMatch(await error(), FLAG);
    assert.deepEqual([await marked(), await underlined()], [[field], []], text);
  }
  await follow({ source: newton, sizes: "n=5", inputs: "x = 1, 2, 4  r = 1, 2" });
  await settles("Failed");
  assert.match(await error(), /`r` needs 3 elements/);
  assert.deepEqual(await marked(), ["inputs"]);
  await follow(SMALL);
  await settles("Ready");
  assert.deepEqual(await marked(), []);
});

test("no refusal advises a flag", async () => {
  const wide = "program wide\nmesh isa(1, 2000)\nregisters K\nK := K.w + 1";
  const long = "program long\nmesh isa(1, 1)\nregisters K\nrepeat 600 { K := K + 1 }";
  for (const settings of [
    { source: wide },
    { source: long },
    { source: long, place: "i" },
    { source: long, mesh: "2x2" },
    { ...SMALL, sizes: "n=3000" },
    { ...SMALL, sizes: "n=2000000000" },
    { source: wide.replace("1, 2000", "100000, 100000") },
  ]) {
    await follow(settings);
    await page.locator("#status", { hasText: /Ready|Failed/ }).waitFor();
    const texts = await page.locator("#error, :not(.stale) > .refusal").allTextContents();
    assert.notEqual(texts.join(""), "", JSON.stringify(settings));
    for (const text of texts) assert.doesNotMatch(text, FLAG);
  }
});

test("the fields take their placeholders, and what the report prints", async () => {
  await follow({ source: SMALL.source.replace("(n)", "(n = 2)") });
  for (const field of await page.locator("form [placeholder]").all()) {
    await field.fill(await field.getAttribute("placeholder"));
  }
  await settles("Ready");

  const source = `system all(m, n)
    input s, x[n], A[m, n], T[2, m, n]
    output y
    y = s + x[1] + A[1, 0] + T[1, 0, 2]`;
  await follow({ source, sizes: "m=2 n=3" });
  await settles("Ready");
  const [inputs, outputs] = [await section("Inputs"), await section("Outputs")];
  await follow({ source, inputs });
  await settles("Ready");
  assert.deepEqual([await section("Inputs"), await section("Outputs")], [inputs, outputs]);
});

test("a source with no header is offered `system`, a template and the guide", async () => {
  for (const source of ["y[i] = x[i] for 0 <= i < n", ""]) {
    await follow({ source, sizes: "p=3" });
    await settles("Failed");
    assert.match(await error(), /start with `system name/);
    assert.ok(await page.isVisible("#start"));
  }
  const [guide] = await Promise.all([page.waitForEvent("popup"), page.click("#start a")]);
  await guide.click('a[href="#recurrences"]');
  assert.equal(await guide.textContent(":target"), "Recurrences");
  await guide.close();

  await page.click("#blank");
  await settles("Ready");
  assert.match(await sourceText(), /^system /m);
  assert.ok(await page.isHidden("#start"));
});

test("habits from other languages get a hint", async () => {
  for (const [equation, hint] of [
    ["y = A[0][1]", "`A[i, j]`"],
    ["y += A[0, 1]", "no `+=`"],
  ]) {
    await follow({ source: `system s\ninput A[2, 2]\noutput y\n${equation}` });
    await settles("Failed");
    assert.ok((await error()).includes(hint), await error());
  }
});

test("a failed download is called one, and is tried again", async () => {
  for (const [name, fail, cause] of [
    ["worker.js", (route) => route.abort("connectionreset"), /the connection was lost/],
    ["systole_bg.wasm", (route) => route.fulfill({ status: 503 }), /answered 503/],
  ]) {
    await page.route(`**/${name}`, fail);
    await visit(SMALL);
    await settles("Failed");
    assert.match(await error(), cause);
    await page.unroute(`**/${name}`);
    await page.locator("#status", { hasText: "Ready" }).waitFor();
  }
});

test("once it is loaded it needs no connection, even for a new worker", async (t) => {
  await follow({ source: matmul, sizes: "m=700, n=700, p=700" });
  await page.context().setOffline(true);
  t.after(() => page.context().setOffline(false));
  await page.click("#stop");
  await follow(SMALL);
  await settles("Ready");
});

test("on a phone an error leaves the field where it is, and is in sight", async () => {
  await page.setViewportSize(PHONE);
  await follow(SMALL);
  await settles("Ready");
  await page.focus("#inputs");
  const before = await page.locator("#inputs").boundingBox();
  await page.keyboard.type("x = 1 2; 3 4");
  await settles("Failed");
  assert.deepEqual(await page.locator("#inputs").boundingBox(), before);
  assert.ok((await page.locator("#error").boundingBox()).y >= 0);
});
