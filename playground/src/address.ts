// Keeps the user's work in the address and the history. The fragment never reaches a server.

import { VIEWS, type Settings, type View } from "./protocol";

export interface Work {
  settings: Partial<Settings>;
  view: View;
}

function encode({ settings, view }: Work): string {
  const given = Object.entries(settings).filter(([name, text]) => text || name === "source");
  return `#${new URLSearchParams([...given, ["view", view]])}`;
}

/** Names this entry of the history. A link that has just been followed has no name yet. */
function entry(): string {
  if (typeof history.state !== "string") history.replaceState(`draft ${Math.random()}`, "");
  return history.state as string;
}

/** A browser may deny its storage, or have none left. The address alone must then serve. */
function withStorage<T>(use: (storage: Storage) => T): T | null {
  try {
    return use(sessionStorage);
  } catch {
    return null;
  }
}

export function read(): Work {
  const fragment = withStorage((storage) => storage.getItem(entry())) ?? location.hash;
  const { view, ...settings } = Object.fromEntries(new URLSearchParams(fragment.slice(1)));
  return { settings, view: VIEWS.find((known) => known === view) ?? "player" };
}

/** Saves the work for a reload. Browsers refuse to change the address at every keystroke. */
export function draft(work: Work): void {
  withStorage((storage) => {
    storage.removeItem(entry());
    storage.setItem(entry(), encode(work));
  });
}

export function write(work: Work): void {
  draft(work);
  history.replaceState(entry(), "", encode(work));
}

/** Starts a new entry, so that Back returns to this work. */
export function leave(work: Work): void {
  write(work);
  history.pushState(null, "");
}
