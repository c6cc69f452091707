// What each tab shows, and the file that it saves. What a source says is shown as text, as plain
// shapes or in a sandbox, and never becomes part of this page's markup.

import { byId, make } from "./dom";
import { Editor } from "./editor";
import { picture } from "./picture";
import { VIEWS, type Sections, type View } from "./protocol";
import { save, type SavedFile } from "./share";
import { panel, selected } from "./tabs";

interface Kind {
  render: (text: string) => HTMLElement;
  /** What follows the design's name in the name of the file. */
  ending: string;
  type: string;
  /** The file's text, where it is not the worker's. */
  written?: (text: string) => string;
}

const saveButton = byId("save", HTMLButtonElement);
const listing = make("div", { className: "editor" });
const editor = new Editor(listing, "Program");
/** Of the views that belong to the present settings. */
const files = new Map<View, SavedFile>();

function sections(json: string): [heading: string, text: string][] {
  return Object.entries(JSON.parse(json) as Sections).filter(([, text]) => text !== "");
}

function report(json: string): HTMLElement {
  const article = make("article", {});
  for (const [heading, textContent] of sections(json)) {
    const className = heading.toLowerCase();
    article.append(make("h2", { textContent: heading }), make("pre", { className, textContent }));
  }
  return article;
}

function plainReport(json: string): string {
  const parts = sections(json).map(([heading, text]) => `${heading}\n\n${text.trimEnd()}\n`);
  return parts.join("\n");
}

function program(text: string): HTMLElement {
  editor.load(text);
  return listing;
}

function player(srcdoc: string): HTMLElement {
  const frame = make("iframe", { title: "Player", srcdoc });
  frame.sandbox.add("allow-scripts");
  return frame;
}

const KINDS: Record<View, Kind> = {
  dependence: { render: picture, ending: "-dg.svg", type: "image/svg+xml" },
  flow: { render: picture, ending: "-sfg.svg", type: "image/svg+xml" },
  diagonals: { render: picture, ending: "-diagonals.svg", type: "image/svg+xml" },
  // Some browsers add `.txt` to the name of any plain text.
  program: { render: program, ending: ".isa", type: "application/octet-stream" },
  report: { render: report, ending: "-report.txt", type: "text/plain", written: plainReport },
  player: { render: player, ending: ".html", type: "text/html" },
};

/** Makes the Save button speak of the tab in front. */
export function offerSave(): void {
  saveButton.textContent = `Save .${KINDS[selected()].ending.split(".").pop()}`;
  saveButton.ariaDisabled = String(!files.has(selected()));
}

function fill(view: View, content: HTMLElement): void {
  panel(view).replaceChildren(content);
  panel(view).classList.remove("stale");
  offerSave();
}

export function show(view: View, name: string, text: string): void {
  const { render, ending, type, written } = KINDS[view];
  files.set(view, { name: name + ending, type, text: written?.(text) ?? text });
  fill(view, render(text));
}

export function refuse(view: View, textContent: string): void {
  fill(view, make("p", { className: "refusal", textContent }));
}

/** Marks what belongs to earlier settings. */
export function outdate(): void {
  for (const view of VIEWS) panel(view).classList.add("stale");
  files.clear();
  offerSave();
}

saveButton.onclick = () => {
  const file = files.get(selected());
  if (file) save(file);
};
