// Builds elements. Every text from the trace reaches the page as text, never as markup.
/* exported byId, make, flag */
"use strict";

/** @param {string} id */
function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/** @type {(tag: string, classes: string, ...children: (Node | string)[]) => HTMLElement} */
function make(tag, classes, ...children) {
  const element = document.createElement(tag);
  element.className = classes;
  element.append(...children);
  return element;
}

/** @type {(element: HTMLElement, classes: Record<string, unknown>) => void} */
function flag(element, classes) {
  for (const [name, on] of Object.entries(classes)) element.classList.toggle(name, Boolean(on));
}
