// What a run came to, between the editor and the fields: its outputs or its error, and any notes.

import { byId, make } from "./dom";
import * as form from "./form";
import type { Failure, Note } from "./protocol";

export function showOutputs(text: string): void {
  byId("outputs", HTMLElement).textContent = text.trimEnd();
}

export function showNotes(notes: Note[]): void {
  const items = notes.map(({ text }) => make("li", { textContent: text }));
  byId("notes", HTMLElement).replaceChildren(...items);
  form.markNoted(notes.map(({ field }) => field));
}

export function showFailure(failure: Failure | null): void {
  byId("error", HTMLElement).textContent = failure?.rendered ?? "";
  form.markWrong(failure?.field ?? null);
  if (failure) showOutputs("");
}

/** Offers a template and the guide to someone whose source has no header. */
export function offerStart(source: string): void {
  const code = source.replace(/#.*/g, "");
  byId("start", HTMLElement).hidden = /^\s*(system|program)\b/m.test(code);
}
