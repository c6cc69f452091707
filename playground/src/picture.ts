// Shows an SVG picture with its tooltips, which an image would lose, in the page's theme.

import { themed } from "./colours";
import { make } from "./dom";

const SVG = "http://www.w3.org/2000/svg";
// A picture holds text from a link, so only what can neither run nor fetch anything is copied.
const SHAPES = new Set("svg title style g rect circle polyline polygon path text".split(" "));
const GEOMETRY = new Set(
  `x y cx cy r rx d points width height viewBox transform role class font-size
   stroke-width stroke-dasharray`.split(/\s+/),
);
const INVITATION = "Point at a shape, or tap it, to see what it stands for.";

function copy(original: Element): SVGElement {
  const shape = document.createElementNS(SVG, original.localName);
  for (const { name, value } of original.attributes) {
    if (GEOMETRY.has(name)) shape.setAttribute(name, value);
    else if (name === "fill" || name === "stroke") shape.style[name] = themed(value);
  }
  for (const child of original.children) if (SHAPES.has(child.localName)) shape.append(copy(child));
  if (original.childElementCount === 0) {
    const text = original.textContent;
    shape.textContent = original.localName === "style" ? themed(text) : text;
  }
  return shape;
}

export function picture(svg: string): HTMLElement {
  const drawing = copy(new DOMParser().parseFromString(svg, "image/svg+xml").documentElement);
  const sheet = make("div", { className: "sheet", tabIndex: 0 });
  // The shadow keeps the picture's style to itself.
  sheet.attachShadow({ mode: "open" }).append(drawing);
  drawing.part.add("drawing");

  const tip = make("output", { textContent: INVITATION });
  drawing.onpointerover = ({ target }) => {
    const title = (target as Element).parentElement?.querySelector("g:scope > title");
    if (title) tip.textContent = title.textContent;
  };

  // Fitted to a phone, no text could be read.
  const full = make("input", { type: "checkbox", checked: matchMedia("(width <= 900px)").matches });
  const [zoom, bar] = [make("label", {}), make("figcaption", {})];
  zoom.append(full, " Full size");
  bar.append(tip, zoom);
  const figure = make("figure", {});
  figure.append(sheet, bar);
  return figure;
}
