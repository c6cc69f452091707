// Which view is in front.

import { byId } from "./dom";
import { VIEWS, type View } from "./protocol";

const tab = (view: View) => byId(`${view}-tab`, HTMLButtonElement);
export const panel = (view: View) => byId(view, HTMLElement);

export function selected(): View {
  return VIEWS.find((view) => !panel(view).hidden) ?? "player";
}

export function select(chosen: View): void {
  for (const view of VIEWS) {
    tab(view).setAttribute("aria-selected", String(view === chosen));
    tab(view).tabIndex = view === chosen ? 0 : -1;
    panel(view).hidden = view !== chosen;
  }
}

export function onSelect(listener: () => void): void {
  const tabs = [...byId("tabs", HTMLElement).querySelectorAll("button")];
  for (const view of VIEWS) {
    const at = tabs.indexOf(tab(view));
    const moves: Record<string, number> = {
      ArrowLeft: at - 1,
      ArrowRight: at + 1,
      Home: 0,
      End: -1,
    };
    tab(view).onclick = () => {
      select(view);
      listener();
    };
    tab(view).onkeydown = (event) => {
      const to = moves[event.key];
      if (to === undefined || event.altKey) return;
      event.preventDefault();
      const next = tabs.at(to % tabs.length);
      next?.focus();
      next?.click();
    };
  }
}
