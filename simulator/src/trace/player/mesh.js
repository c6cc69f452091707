// The mesh, with the top program above it and the selector bits at its left.
/* exported meshViews, boxes, setCaptionRoom */

/**
 * Each view builds its part of the page, and returns the function that redraws it.
 * @typedef {(now: number, chosen: Cell) => void} Redraw
 */

const SIDES = ["n", "w", "s", "e"];

/** @type {Map<Cell, HTMLElement>} */
const boxes = new Map();
/** The characters that fit across a cell. */
let captionRoom = 0;

/** @param {number} characters */
function setCaptionRoom(characters) {
  captionRoom = characters;
}

/**
 * Writes as much of an instruction as fits, and all of it as the tooltip.
 * @type {(element: HTMLElement, instruction: Instruction | undefined, room: number) => void}
 */
function caption(element, instruction, room) {
  const { captions, text } = instruction ?? { captions: [], text: "" };
  element.textContent = captions.find(({ length }) => length <= room) ?? captions.at(-1) ?? "";
  element.title = text;
}

/**
 * Puts an element in the mesh, whose first row and column hold the programs.
 * @type {(element: HTMLElement, row: number, col: number, span?: number) => void}
 */
function place(element, row, col, span = 1) {
  element.style.gridArea = `${row + 2} / ${col + 2} / auto / span ${span}`;
  byId("mesh").append(element);
}

/** @type {(cell: Cell, choose: (cell: Cell) => void) => Redraw} */
function cellView(cell, choose) {
  const [title, diagonal] = [make("span", "title"), make("span", "diagonal")];
  const values = run.registers.map(() => make("span", "value"));
  const lines = run.registers.map((name, at) =>
    make("span", "register", make("span", "name", name), values[at]),
  );
  const outer = [cell.row === 0, cell.col === 0];
  const ports = SIDES.map((side, at) => make("span", `port ${side} ${outer[at] ? "edge" : ""}`));
  const box = make("button", "cell", make("span", "head", title, diagonal), ...lines, ...ports);
  box.title = `Cell (${cell.row}, ${cell.col})`;
  box.addEventListener("click", () => choose(cell));
  boxes.set(cell, box);
  place(box, cell.row - run.rows[0], cell.col - run.cols[0]);

  return (now, chosen) => {
    const step = stepAt(cell, now);
    const instruction = step?.instruction;
    flag(colour(box, instruction), {
      busy: instruction,
      chosen: cell === chosen,
      taken: step?.last === now && step.taken.length,
      faulted: now === closing && run.fault?.row === cell.row && run.fault.col === cell.col,
    });
    const progress = step ? (now + 1 - step.first) / (step.last + 1 - step.first) : 0;
    box.style.setProperty("--progress", `${100 * progress}%`);
    diagonal.textContent = step ? String(step.diagonal) : "";
    box.tabIndex = cell === chosen ? 0 : -1;
    if (byId("mesh").classList.contains("plain")) return;
    caption(title, instruction, captionRoom - diagonal.textContent.length - 1);
    if (step && !instruction) title.textContent = "idle";
    lines.forEach((line, register) => {
      const { value, written, changed } = registerAt(cell, register, now);
      values[register].textContent = value;
      flag(line, { written, changed, zero: value === "0" });
    });
    ports.forEach((port, at) => {
      const fed = step?.fed.filter(([, side]) => side === SIDES[at]) ?? [];
      port.dataset.fed = fed.map(([, , value]) => value).join(", ");
      flag(port, { reading: instruction?.sides.includes(SIDES[at]) });
    });
  };
}

/**
 * What is about to enter a column from the top, or a row from the left.
 * @type {(edge: "top" | "left", cell: Cell) => Redraw}
 */
function queueView(edge, cell) {
  const slots = Array.from({ length: run.ahead }, () => make("span", "slot"));
  const [row, col] = [cell.row - run.rows[0], cell.col - run.cols[0]];
  const isTop = edge === "top";
  place(make("div", `queue ${edge}`, ...slots), isTop ? -1 : row, isTop ? col : -1);

  return (now) =>
    slots.forEach((slot, at) => {
      const waiting = waitingAt(cell, now, at + 1);
      const on = isTop ? waiting?.instruction : waiting?.bit;
      flag(slot, { on, off: waiting && !on });
      if (isTop) caption(colour(slot, waiting?.instruction), waiting?.instruction, captionRoom);
      else slot.textContent = String(waiting?.bit ?? "");
    });
}

/** Outlines the physical cells of a linear array. */
function outlineProcessors() {
  for (const { row, col } of cells) {
    if (col % run.block === 0 || col === run.cols[0]) {
      const span = Math.min(run.block - (col % run.block), run.cols[1] - col);
      place(make("div", "processor"), row - run.rows[0], col - run.cols[0], span);
    }
  }
}

/** @type {(choose: (cell: Cell) => void) => Redraw[]} */
function meshViews(choose) {
  if (run.machine === "lisa") outlineProcessors();
  return [
    ...cells.map((cell) => cellView(cell, choose)),
    ...cells.filter(({ row }) => row === run.rows[0]).map((cell) => queueView("top", cell)),
    ...cells.filter(({ col }) => col === run.cols[0]).map((cell) => queueView("left", cell)),
  ];
}
