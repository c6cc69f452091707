// Ties the editor, the form, the address, the worker and the views together.

import * as address from "./address";
import { byId } from "./dom";
import { Editor } from "./editor";
import { BLANK, EXAMPLES } from "./examples";
import * as form from "./form";
import * as outcome from "./outcome";
import type { Failure, Reply, Sections, Settings } from "./protocol";
import { Runner } from "./runner";
import { copyLink } from "./share";
import * as tabs from "./tabs";
import * as views from "./views";

/** How long the typing must pause before the work starts. */
const PAUSE_MS = 300;

const button = (id: string) => byId(id, HTMLButtonElement);
const fields = byId("settings", HTMLFormElement);
const examples = byId("example", HTMLSelectElement);
const editor = new Editor(byId("source", HTMLElement), "Source", edited);
const runner = new Runner(hear);
let pause: number | undefined;

function work(): address.Work {
  return { settings: { source: editor.text, ...form.typed() }, view: tabs.selected() };
}

function load(settings: Partial<Settings>): void {
  editor.load(settings.source ?? "");
  form.fill(settings);
  offerLink();
  start();
}

function pick(example: Partial<Settings>): void {
  address.leave(work());
  load(example);
}

function readAddress(): void {
  const { settings, view } = address.read();
  tabs.select(view);
  load("source" in settings ? settings : { ...Object.values(EXAMPLES)[0], ...settings });
}

function setStatus(status: "Working…" | "Ready" | "Failed" | "Stopped"): void {
  byId("status", HTMLElement).textContent = status;
  // Unlike `disabled`, this leaves the keyboard's focus where it is.
  button("stop").ariaDisabled = String(status !== "Working…");
}

function halt(): void {
  clearTimeout(pause);
  runner.stop();
}

function outdate(): void {
  halt();
  views.outdate();
  setStatus("Working…");
}

function offerLink(): void {
  button("copy").textContent = "Copy link";
}

function edited(): void {
  offerLink();
  outdate();
  address.draft(work());
  pause = window.setTimeout(start, PAUSE_MS);
}

function start(): void {
  outdate();
  address.write(work());
  const source = editor.text;
  examples.value = Object.keys(EXAMPLES).find((name) => EXAMPLES[name]?.source === source) ?? "";
  outcome.offerStart(source);
  void runner.start({ source, ...form.meant() });
}

function fold(isFolded: boolean): void {
  byId("work", HTMLElement).hidden = isFolded;
  button("fold").textContent = isFolded ? "Show editor" : "Hide editor";
}

function blame(failure: Failure | null): void {
  if (failure) fold(false);
  outcome.showFailure(failure);
  editor.underline(failure);
}

function hear(reply: Reply): void {
  switch (reply.kind) {
    case "notes":
      return outcome.showNotes(reply.notes);
    case "view":
      if (reply.view === "program") blame(null);
      if (reply.view === "report") {
        outcome.showOutputs((JSON.parse(reply.text) as Sections).Outputs ?? "");
      }
      return views.show(reply.view, reply.name, reply.text);
    case "refusal":
      return views.refuse(reply.view, reply.failure.rendered.replace(/^error: /, ""));
    case "done":
      blame(reply.failure);
      return setStatus(reply.failure ? "Failed" : "Ready");
  }
}

examples.append(...Object.keys(EXAMPLES).map((name) => new Option(name)));
examples.onchange = () => pick(EXAMPLES[examples.value] ?? {});
fields.oninput = edited;
fields.onsubmit = (event) => {
  event.preventDefault();
  start();
};
button("blank").onclick = () => pick(BLANK);
button("fold").onclick = () => fold(!byId("work", HTMLElement).hidden);
button("stop").onclick = () => {
  if (button("stop").ariaDisabled === "true") return;
  halt();
  address.write(work());
  outcome.showOutputs("");
  setStatus("Stopped");
};
button("copy").onclick = async () => {
  address.write(work());
  if (await copyLink()) button("copy").textContent = "Copied";
};
tabs.onSelect(() => {
  address.write(work());
  views.offerSave();
  offerLink();
});
window.onpopstate = readAddress;
readAddress();
