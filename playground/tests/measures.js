// Measures that run inside a page or a frame. Each lists what is wrong.

/** The parts of the player's mesh that lie outside its stage, or whose values are cut. */
export function cutOff() {
  const stage = document.getElementById("stage").getBoundingClientRect();
  const isOutside = (part) => {
    const { left, right, top, bottom } = part.getBoundingClientRect();
    const [width, height] = [
      Math.min(stage.right, innerWidth),
      Math.min(stage.bottom, innerHeight),
    ];
    return left < stage.left || right > width || top < stage.top || bottom > height;
  };
  const isCut = (value) => value.scrollWidth > value.clientWidth && value.textContent.length <= 14;
  const all = (selector) => [...document.querySelectorAll(selector)];
  return [
    ...all(".cell, .queue")
      .filter(isOutside)
      .map((part) => part.title || part.className),
    ...all(".value")
      .filter(isCut)
      .map((value) => value.textContent),
  ];
}

/** The instructions, at any clock, that do not fit their boxes or show none of their operators. */
export function cutCaptions() {
  const [slider, cut] = [document.getElementById("slider"), new Set()];
  const operator = /[-+*/%<>^]|\b(min|max|invmod|if)\b|[=!]=/;
  for (let clock = Number(slider.min); clock <= Number(slider.max); clock++) {
    slider.value = clock;
    slider.dispatchEvent(new Event("input"));
    for (const box of document.querySelectorAll(".top .slot.on, .busy .title")) {
      const { textContent: shown, title: whole } = box;
      const isName = /^\w+$/.test(shown);
      const lostOperator = !isName && operator.test(whole) && !operator.test(shown);
      if (box.scrollWidth > box.clientWidth || lostOperator) cut.add(`${shown} for ${whole}`);
    }
  }
  return [...cut];
}

/** The visible texts below WCAG AA's contrast of 4.5, or below `smallest` pixels. */
export function illegible(smallest) {
  const canvas = new OffscreenCanvas(1, 1).getContext("2d", { willReadFrequently: true });
  const luminance = (layers) => {
    for (const colour of layers) {
      canvas.fillStyle = colour;
      canvas.fillRect(0, 0, 1, 1);
    }
    const [red, green, blue] = [...canvas.getImageData(0, 0, 1, 1).data]
      .map((level) => level / 255)
      .map((it) => (it <= 0.04045 ? it / 12.92 : ((it + 0.055) / 1.055) ** 2.4));
    return 0.2126 * red + 0.7152 * green + 0.0722 * blue;
  };
  const ancestry = (element) => (element ? [...ancestry(element.parentElement), element] : []);

  /** Each stack of colours that may lie behind an element: a gradient has several. */
  const behindBox = (element) =>
    ancestry(element)
      .map((it) => getComputedStyle(it))
      .reduce(
        (stacks, { backgroundColor, backgroundImage }) => {
          const stops = backgroundImage.match(/(rgba?|oklch|color)\([^)]*\)/g) ?? [backgroundColor];
          return stacks.flatMap((stack) => stops.map((stop) => [...stack, stop]));
        },
        [["white"]],
      );
  const behindShape = (text) => {
    if (text.matches(".halo")) return [[getComputedStyle(text).stroke]];
    const { x, y, width, height } = text.getBoundingClientRect();
    const centre = new DOMPoint(x + width / 2, y + height / 2);
    const shapes = [...text.ownerSVGElement.querySelectorAll("rect, circle, polygon")].filter(
      (shape) =>
        shape.compareDocumentPosition(text) & Node.DOCUMENT_POSITION_FOLLOWING &&
        shape.isPointInFill(centre.matrixTransform(shape.getScreenCTM().inverse())),
    );
    return [shapes.map((shape) => getComputedStyle(shape).fill).filter((fill) => fill !== "none")];
  };

  const wrong = new Set();
  const roots = [
    document.body,
    ...[...document.querySelectorAll(".sheet")].map((it) => it.shadowRoot),
  ];
  for (const element of roots.flatMap((root) => [...root.querySelectorAll(":not(title, style)")])) {
    const own = [...element.childNodes].filter((node) => node instanceof Text);
    const text =
      element.placeholder ||
      element.dataset.fed ||
      own
        .map((it) => it.data)
        .join("")
        .trim();
    const isShown = element.checkVisibility({ visibilityProperty: true });
    if (!text || !isShown || element.closest("[aria-disabled=true]")) continue;
    const part = element.placeholder ? "::placeholder" : element.dataset.fed ? "::after" : null;
    const { color, fill, fontSize } = getComputedStyle(element, part);
    if (parseFloat(fontSize) === 0) continue;

    const isShape = element instanceof SVGElement;
    const opacity = ancestry(element).reduce((all, it) => all * getComputedStyle(it).opacity, 1);
    const ink = `color-mix(in srgb, ${isShape ? fill : color} ${100 * opacity}%, transparent)`;
    // A fed value lies beside its cell, on the page.
    const box = element.dataset.fed ? document.body : element;
    for (const stack of isShape ? behindShape(element) : behindBox(box)) {
      const [a, b] = [stack, [...stack, ink]].map((layers) => luminance(layers) + 0.05);
      const contrast = Math.max(a / b, b / a);
      if (contrast < 4.5) wrong.add(`${text}: contrast ${contrast.toFixed(2)}`);
    }
    const size =
      parseFloat(fontSize) * (isShape ? element.getScreenCTM().a : element.currentCSSZoom);
    if (size < smallest - 0.01) wrong.add(`${text}: ${size} px`);
  }
  return [...wrong];
}
