// Ties the form, the address, the worker and the views together.

import { byId } from "./dom";
import { Editor } from "./editor";
import { EXAMPLES } from "./examples";
import { FIELDS, VIEWS, type Failure, type Reply, type Settings } from "./protocol";
import { Runner } from "./runner";
import * as views from "./views";

/** How long the typing must pause before the work starts. */
const PAUSE_MS = 300;

const form = byId("settings", HTMLFormElement);
const examples = byId("example", HTMLSelectElement);
const stopButton = byId("stop", HTMLButtonElement);
const editor = new Editor(byId("source", HTMLElement), "Source", edited);
const runner = new Runner(hear);
let pause: number | undefined;

function field(name: string): HTMLInputElement | HTMLSelectElement {
  return name === "cell" ? byId(name, HTMLSelectElement) : byId(name, HTMLInputElement);
}

function settings(): Settings {
  const fields = FIELDS.map((name) => [name, field(name).value]);
  return { source: editor.text, ...Object.fromEntries(fields) } as Settings;
}

function load(given: Partial<Settings>): void {
  editor.text = given.source ?? "";
  for (const name of FIELDS) field(name).value = given[name] ?? "";
  if (given.cell !== "classic") field("cell").value = "";
  start();
}

function readAddress(): void {
  const address = new URLSearchParams(location.hash.slice(1));
  views.select(VIEWS.find((view) => view === address.get("view")) ?? "player");
  const given = Object.fromEntries(address);
  load(address.has("source") ? given : { ...Object.values(EXAMPLES)[0], ...given });
}

/** The fragment never reaches a server. */
function writeAddress(): void {
  const given = Object.entries(settings()).filter(([name, text]) => text || name === "source");
  history.replaceState(null, "", `#${new URLSearchParams([...given, ["view", views.selected()]])}`);
}

function setStatus(status: "Working…" | "Ready" | "Failed" | "Stopped"): void {
  byId("status", HTMLElement).textContent = status;
  // Unlike `disabled`, this leaves the keyboard's focus where it is.
  stopButton.ariaDisabled = String(status !== "Working…");
}

function halt(): void {
  clearTimeout(pause);
  runner.stop();
}

function edited(): void {
  halt();
  views.outdate();
  setStatus("Working…");
  pause = window.setTimeout(start, PAUSE_MS);
}

function start(): void {
  halt();
  writeAddress();
  const source = editor.text;
  examples.value = Object.keys(EXAMPLES).find((name) => EXAMPLES[name]?.source === source) ?? "";
  views.outdate();
  setStatus("Working…");
  void runner.start(settings());
}

function blame(failure: Failure | null): void {
  byId("error", HTMLElement).textContent = failure?.rendered ?? "";
  editor.underline(failure);
}

function hear(reply: Reply): void {
  switch (reply.kind) {
    case "view":
      if (reply.view === "program") blame(null);
      return views.show(reply.view, reply.text);
    case "refusal":
      return views.refuse(reply.view, reply.failure.message);
    case "done":
      blame(reply.failure);
      return setStatus(reply.failure ? "Failed" : "Ready");
  }
}

examples.append(...Object.keys(EXAMPLES).map((name) => new Option(name)));
examples.onchange = () => load(EXAMPLES[examples.value] ?? {});
form.oninput = edited;
form.onsubmit = (event) => {
  event.preventDefault();
  start();
};
stopButton.onclick = () => {
  if (stopButton.ariaDisabled === "true") return;
  halt();
  writeAddress();
  setStatus("Stopped");
};
views.onSelect(writeAddress);
window.onhashchange = readAddress;
readAddress();
