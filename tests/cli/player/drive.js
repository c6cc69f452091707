// Works the player as a person would, and replaces the page by a log of what it showed.
"use strict";

(async () => {
  /** @type {string[]} */
  const log = [];
  /** @param {string} selector */
  const all = (selector) => /** @type {HTMLElement[]} */ ([...document.querySelectorAll(selector)]);
  /** @param {string} selector */
  const texts = (selector) => all(selector).map((found) => found.innerText.replace(/\s+/g, " "));
  /** @type {(key: string, shiftKey?: boolean) => boolean} */
  const press = (key, shiftKey = false) =>
    document.dispatchEvent(new KeyboardEvent("keydown", { key, shiftKey }));
  /** @type {(action: string, ...selectors: string[]) => void} */
  const note = (action, ...selectors) => {
    log.push(`${action}: clock ${texts("#clock")}`);
    for (const selector of selectors) log.push(`  ${selector}: ${texts(selector).join(" | ")}`);
  };
  window.addEventListener("error", ({ message }) => log.push(`error: ${message}`));

  note("open", "#name", "#facts", "#fault:not([hidden])", "#chosen", ".busy .head");
  press("Home");
  all(".cell")[0].click();
  all("#step")[0].click();
  press("ArrowRight");
  note("step twice", ".busy .head", ".register.changed", "#host li");
  press("ArrowRight", true);
  note("choose the next cell", "#chosen", "#doing", "#source", "#registers .changed");
  all("#back")[0].click();
  all(".cell")[0].click();
  note("go back and click the first cell", "#chosen", ".register.changed");

  const slider = /** @type {HTMLInputElement} */ (all("#slider")[0]);
  slider.value = "4";
  slider.dispatchEvent(new Event("input"));
  note("slide", ".busy .head", ".top .slot.on");
  press("Home");
  press(" ");
  await new Promise((done) => setTimeout(done, 20_000));
  note("play to the end", ".cell.faulted .head", "#registers tr", "#host li");

  const report = document.createElement("pre");
  report.textContent = log.map((line) => line.trimEnd()).join("\n");
  document.documentElement.replaceChildren(report);
})();
