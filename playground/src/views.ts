// The tabs and their panels. What a source says is shown as text, as an image or in a sandbox,
// and never becomes part of this page's markup.

import { byId, make } from "./dom";
import { Editor } from "./editor";
import { VIEWS, type Sections, type View } from "./protocol";

const tab = (view: View) => byId(`${view}-tab`, HTMLButtonElement);
const panel = (view: View) => byId(view, HTMLElement);

const listing = make("div", { className: "editor" });
const program = new Editor(listing, "Program");

/** It fits the panel's width until it is pressed. */
function picture(svg: string, alt: string): HTMLElement {
  const zoom = make("button", { className: "zoom", title: "Full size", ariaPressed: "false" });
  zoom.onclick = () => (zoom.ariaPressed = String(zoom.ariaPressed === "false"));
  zoom.append(make("img", { alt, src: `data:image/svg+xml,${encodeURIComponent(svg)}` }));
  return zoom;
}

function report(sections: Sections): HTMLElement {
  const article = make("article", {});
  for (const [heading, textContent] of Object.entries(sections)) {
    if (textContent === "") continue;
    const className = heading.toLowerCase();
    article.append(make("h2", { textContent: heading }), make("pre", { className, textContent }));
  }
  return article;
}

const RENDERERS: Record<View, (text: string) => HTMLElement> = {
  dependence: (svg) => picture(svg, "The dependence graph"),
  flow: (svg) => picture(svg, "The signal-flow graph"),
  report: (json) => report(JSON.parse(json) as Sections),
  program(text) {
    program.text = text;
    return listing;
  },
  player(srcdoc) {
    const frame = make("iframe", { title: "Player", srcdoc });
    frame.sandbox.add("allow-scripts");
    return frame;
  },
};

export function show(view: View, text: string): void {
  panel(view).replaceChildren(RENDERERS[view](text));
  panel(view).classList.remove("stale");
}

export function refuse(view: View, textContent: string): void {
  panel(view).replaceChildren(make("p", { className: "refusal", textContent }));
  panel(view).classList.remove("stale");
}

/** Dims what belongs to earlier settings. */
export function outdate(): void {
  for (const view of VIEWS) panel(view).classList.add("stale");
}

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
