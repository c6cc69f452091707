// Plays a recorded run. Every text from the trace reaches the page as text, never as markup.
"use strict";

/**
 * @typedef {object} Run
 * @property {string} name
 * @property {string} machine
 * @property {string} domain
 * @property {[number, number]} mesh Its height and width.
 * @property {number} block The columns of one physical cell.
 * @property {[number, number]} rows The first row shown, and one past the last.
 * @property {[number, number]} cols The same for columns.
 * @property {[number, number]} clocks The clock of `initial`, and the last one.
 * @property {string[]} registers
 * @property {string[][]} initial The registers of each cell, row by row.
 * @property {Instruction[]} instructions
 * @property {{row: number, col: number, message: string} | null} fault
 *
 * @typedef {object} Instruction An instruction at one place in the program.
 * @property {number} kind Equal instructions have the same kind.
 * @property {string | null} name
 * @property {string} text
 * @property {string[]} sides The neighbours that it reads.
 * @property {{path: string, number: number, text: string}[]} lines
 *
 * @typedef {[register: number, value: string]} Write
 * @typedef {[register: number, side: string, value: string]} Feed
 * @typedef {[element: string, value: string]} Read
 * @typedef {[cell: number, first: number, last: number, diagonal: number,
 *   instruction: number | null, Write[], Feed[], Read[]]} PackedStep
 *
 * @typedef {object} Step A diagonal in one cell, from its first clock there to its last.
 * @property {number} first
 * @property {number} last Past the end of the trace if the cell has not finished by then.
 * @property {number} diagonal
 * @property {Instruction | undefined} instruction None if the cell is idle.
 * @property {Write[]} written
 * @property {Feed[]} fed
 * @property {Read[]} taken
 *
 * @typedef {object} Cell
 * @property {number} row
 * @property {number} col
 * @property {Step[]} steps
 * @property {{last: number, value: string}[][]} history The values of each register, in turn.
 */

const HUES = [260, 45, 155, 335, 210, 295, 80, 15, 125];
const SIDES = ["n", "w", "s", "e"];
/** The clocks for which the top and left programs are shown ahead of the mesh. */
const AHEAD = 5;
const MOST_BARS = 240;

// The recording

/** @type {{run: Run, steps: PackedStep[]}} */
const { run, steps } = JSON.parse(byId("trace").textContent ?? "");
const [opening, closing] = run.clocks;
const width = run.cols[1] - run.cols[0];
const height = run.rows[1] - run.rows[0];
const byDiagonal = [...steps].sort(([, , , a], [, , , b]) => a - b);
const inOrder = byDiagonal.flatMap(([, , , , label]) =>
  label === null ? [] : run.instructions[label],
);
/** The distinct instructions, in the order of their first issue. */
const kinds = [...new Map(inOrder.map((known) => [known.kind, known])).values()];
const hues = new Map(kinds.map(({ kind }, at) => [kind, HUES[at] ?? (at * 137.5) % 360]));

/** @type {Cell[]} */
const cells = run.initial.map((values, at) => ({
  row: run.rows[0] + Math.floor(at / width),
  col: run.cols[0] + (at % width),
  steps: [],
  history: values.map((value) => [{ last: -Infinity, value }]),
}));
for (const [at, first, last, diagonal, label, written, fed, taken] of steps) {
  const instruction = label === null ? undefined : run.instructions[label];
  cells[at].steps.push({ first, last, diagonal, instruction, written, fed, taken });
  for (const [register, value] of written) cells[at].history[register].push({ last, value });
}

/**
 * How many of `items` end before a clock.
 * @param {{last: number}[]} items
 * @param {number} clock
 */
function endedBefore(items, clock) {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (items[middle].last < clock) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** @type {(cell: Cell, clock: number) => Step | undefined} */
function stepAt(cell, clock) {
  const step = cell.steps.at(endedBefore(cell.steps, clock));
  return step && step.first <= clock ? step : undefined;
}

/**
 * A register at the end of a clock, and how it came to be so.
 * @param {Cell} cell
 * @param {number} register
 * @param {number} clock
 */
function registerAt(cell, register, clock) {
  const history = cell.history[register];
  const at = endedBefore(history, clock + 1) - 1;
  const { last, value } = history[at];
  const was = last === clock ? history[at - 1].value : value;
  return { value, was, written: last === clock, changed: was !== value };
}

// Building the page

/** @param {string} id */
function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/** @type {(tag: string, classes: string, ...children: (Node | string)[]) => HTMLElement} */
function make(tag, classes, ...children) {
  const element = document.createElement(tag);
  element.className = classes;
  element.append(...children);
  return element;
}

/** @type {(element: HTMLElement, instruction: Instruction | undefined) => HTMLElement} */
function colour(element, instruction) {
  element.style.setProperty("--hue", String(hues.get(instruction?.kind ?? -1) ?? 0));
  return element;
}

/** @type {(element: HTMLElement, classes: Record<string, unknown>) => void} */
function flag(element, classes) {
  for (const [name, on] of Object.entries(classes)) element.classList.toggle(name, Boolean(on));
}

/** @param {Instruction} instruction */
function titleOf({ name, text }) {
  return name ?? text;
}

/**
 * Puts an element in the mesh, whose first row and column hold the programs.
 * @type {(element: HTMLElement, row: number, col: number, span?: number) => void}
 */
function place(element, row, col, span = 1) {
  element.style.gridArea = `${row + 2} / ${col + 2} / auto / span ${span}`;
  byId("mesh").append(element);
}

// Each view builds its part of the page, and returns the function that redraws it.

/** @param {Cell} cell */
function cellView(cell) {
  const [title, diagonal] = [make("span", "title"), make("span", "diagonal")];
  const values = run.registers.map(() => make("span", "value"));
  const lines = run.registers.map((name, at) =>
    make("span", "register", make("span", "name", name), values[at]),
  );
  const outer = [cell.row === 0, cell.col === 0];
  const ports = SIDES.map((side, at) => make("span", `port ${side} ${outer[at] ? "edge" : ""}`));
  const box = make("button", "cell", make("span", "head", title, diagonal), ...lines, ...ports);
  box.title = `Cell (${cell.row}, ${cell.col})`;
  box.addEventListener("click", () => show(now, cell));
  place(box, cell.row - run.rows[0], cell.col - run.cols[0]);

  return () => {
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
    title.textContent = instruction ? titleOf(instruction) : step ? "idle" : "";
    diagonal.textContent = step ? String(step.diagonal) : "";
    if (!showsValues.checked) return;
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
 * @param {"top" | "left"} edge
 * @param {number} position
 */
function queueView(edge, position) {
  const isTop = edge === "top";
  const line = cells.filter((_, at) => (isTop ? at % width : Math.floor(at / width)) === position);
  const busy = line.flatMap((cell) => cell.steps.filter((step) => step.instruction));
  const issued = new Map(busy.map((step) => [step.diagonal, step.instruction]));
  const slots = Array.from({ length: AHEAD }, () => make("span", "slot"));
  slots.forEach((slot, ahead) => slot.style.setProperty("--ahead", String(ahead)));
  place(make("div", `queue ${edge}`, ...slots), isTop ? -1 : position, isTop ? position : -1);

  return () =>
    slots.forEach((slot, ahead) => {
      const step = stepAt(line[0], now + ahead + 1);
      const enters = step?.first === now + ahead + 1;
      const instruction = enters ? issued.get(step.diagonal) : undefined;
      flag(colour(slot, instruction), { on: instruction, off: enters && !instruction });
      if (isTop) slot.textContent = instruction ? titleOf(instruction) : "";
      else slot.textContent = instruction ? "1" : enters ? "0" : "";
    });
}

function legendView() {
  const items = kinds.map((instruction) => {
    const name = instruction.name === null ? [] : [make("b", "", instruction.name), " "];
    return colour(make("li", "", ...name, instruction.text), instruction);
  });
  for (const item of items) byId("legend").append(item);

  return () => {
    const running = new Set(cells.map((cell) => stepAt(cell, now)?.instruction?.kind));
    items.forEach((item, at) => flag(item, { busy: running.has(kinds[at].kind) }));
  };
}

function drawChosen() {
  const step = stepAt(chosen, now);
  const instruction = step?.instruction;
  const until = step && step.last <= closing ? `to ${step.last}` : "on";
  const span = step && step.first < step.last ? `, from ${step.first} ${until}` : "";
  const verb = instruction ? "runs" : "is idle in";
  byId("chosen").textContent = `Cell (${chosen.row}, ${chosen.col})`;
  byId("doing").textContent = step ? `${verb} diagonal ${step.diagonal}${span}` : "waits";

  const { lines, text } = instruction ?? { lines: [], text: "" };
  const source = lines.flatMap(({ path, number, text }) => [
    make("small", "", `${path}:${number}`),
    make("code", "", text),
  ]);
  // A compiled instruction, or one in a sub, may not read as its source does.
  if (!lines.some((line) => line.text.includes(text))) source.unshift(make("code", "", text));
  byId("source").replaceChildren(...source);
  flag(colour(byId("source"), instruction), { busy: instruction });

  const rows = run.registers.map((name, register) => {
    const { value, was, changed } = registerAt(chosen, register, now);
    const entry = make("td", "", make("span", "was", changed ? `${was} → ` : ""), value);
    return make("tr", changed ? "changed" : "", make("th", "", name), entry);
  });
  byId("registers").replaceChildren(...rows);
}

function drawHost() {
  const items = cells.flatMap((cell) => {
    const step = stepAt(cell, now);
    const [fed, taken] = [
      step?.first === now ? step.fed : [],
      step?.last === now ? step.taken : [],
    ];
    return [
      ...fed.map(([register, side, value]) => `feed ${run.registers[register]}.${side} = ${value}`),
      ...taken.map(([element, value]) => `read ${element} = ${value}`),
    ].map((text) => make("li", "", text, make("small", "", `(${cell.row}, ${cell.col})`)));
  });
  byId("host").replaceChildren(...items);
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

/** Draws, behind the slider, how many cells run each instruction over time. */
function chartActivity() {
  const count = Math.min(closing - opening + 1, MOST_BARS);
  const bars = Array.from({ length: count }, (_, bar) => {
    const clock = opening + Math.round((bar * (closing - opening)) / Math.max(count - 1, 1));
    /** @type {Map<number | undefined, number>} */
    const busy = new Map();
    for (const kind of cells.map((cell) => stepAt(cell, clock)?.instruction?.kind)) {
      busy.set(kind, (busy.get(kind) ?? 0) + 1);
    }
    const parts = kinds
      .filter(({ kind }) => busy.has(kind))
      .map((instruction) => {
        const part = colour(make("div", ""), instruction);
        part.style.height = `${(100 * (busy.get(instruction.kind) ?? 0)) / cells.length}%`;
        return part;
      });
    return make("div", "", ...parts);
  });
  byId("activity").append(...bars);
  slider.style.setProperty("--inset", `calc(${50 / count}% - 2px)`);
}

function describeRun() {
  const [rows, cols] = run.mesh;
  const facts = [`${rows} × ${cols} ${run.machine.toUpperCase()}`, run.domain];
  if (run.machine === "lisa") facts.push(`blocks of ${run.block}`);
  if (height < rows) facts.push(`rows ${run.rows[0]} to ${run.rows[1] - 1}`);
  if (width < cols) facts.push(`columns ${run.cols[0]} to ${run.cols[1] - 1}`);
  document.title = `${run.name} · Systole`;
  byId("name").textContent = run.name;
  byId("facts").textContent = facts.join(" · ");
  byId("end").textContent = slider.max = String(closing);
  slider.min = String(opening);
  byId("clock").style.minWidth = `${slider.max.length}ch`;
  byId("fault").textContent = run.fault && `Fault: ${run.fault.message}`;
  byId("fault").hidden = !run.fault;
}

/** Makes cells as wide as their values need, within reason, and the mesh as large as fits. */
function fit() {
  const longest = (/** @type {string[]} */ texts) =>
    texts.reduce((most, text) => Math.max(most, text.length), 0);
  const values = cells.flatMap((cell) => cell.history.flat().map(({ value }) => value));
  const columns = Math.max(13, longest(run.registers) + 2 + Math.min(longest(values), 14));
  const [mesh, stage] = [byId("mesh"), byId("stage")];
  mesh.style.setProperty("--columns", String(columns));
  flag(mesh, { plain: !showsValues.checked });
  mesh.style.zoom = "1";
  const room = Math.min(
    (stage.offsetWidth - 50) / mesh.offsetWidth,
    (stage.offsetHeight - 50) / mesh.offsetHeight,
  );
  mesh.style.zoom = String(Math.min(Math.max(room, showsValues.checked ? 0.7 : 0.4), 1.5));
}

// The controls

const slider = /** @type {HTMLInputElement} */ (byId("slider"));
const showsValues = /** @type {HTMLInputElement} */ (byId("values"));
const speed = /** @type {HTMLSelectElement} */ (byId("speed"));
let now = opening;
let chosen = cells[0];
let timer = 0;

/** @type {(clock: number, cell?: Cell) => void} */
function show(clock, cell = chosen) {
  [now, chosen] = [Math.min(Math.max(clock, opening), closing), cell];
  byId("clock").textContent = slider.value = String(now);
  for (const draw of views) draw();
}

/**
 * The clock one step away. A wavefront array skips those in which no cell starts or finishes.
 * @param {1 | -1} direction
 */
function neighbouring(direction) {
  if (run.machine !== "iwa") return now + direction;
  const events = cells.flatMap(({ steps }) => {
    const at = endedBefore(steps, now);
    return steps.slice(Math.max(at - 1, 0), at + 2).flatMap(({ first, last }) => [first, last]);
  });
  const distances = events.map((clock) => (clock - now) * direction).filter((gap) => gap > 0);
  return now + direction * Math.min(...distances);
}

/** @param {boolean} playing */
function play(playing) {
  clearInterval(timer);
  timer = playing ? setInterval(advance, 1000 / Number(speed.value)) : 0;
  byId("play").setAttribute("aria-pressed", String(playing));
  if (playing && now === closing) show(opening);
}

function advance() {
  show(neighbouring(1));
  if (now === closing) play(false);
}

/** @param {number} clock */
function jump(clock) {
  play(false);
  show(clock);
}

/** @type {(row: number, col: number) => Cell | undefined} */
function cellAt(row, col) {
  return cells.find((cell) => cell.row === row && cell.col === col);
}

/** @type {Record<string, () => void>} */
const buttons = {
  first: () => jump(opening),
  back: () => jump(neighbouring(-1)),
  play: () => play(!timer),
  step: () => jump(neighbouring(1)),
  last: () => jump(closing),
};

/** @type {Record<string, (() => void) | undefined>} */
const keys = {
  Home: buttons.first,
  ArrowLeft: buttons.back,
  " ": buttons.play,
  ArrowRight: buttons.step,
  End: buttons.last,
  r: () => showsValues.click(),
  ShiftArrowUp: () => show(now, cellAt(chosen.row - 1, chosen.col)),
  ShiftArrowDown: () => show(now, cellAt(chosen.row + 1, chosen.col)),
  ShiftArrowLeft: () => show(now, cellAt(chosen.row, chosen.col - 1)),
  ShiftArrowRight: () => show(now, cellAt(chosen.row, chosen.col + 1)),
};

for (const [id, action] of Object.entries(buttons)) byId(id).addEventListener("click", action);
document.addEventListener("keydown", (event) => {
  const action = keys[(event.shiftKey ? "Shift" : "") + event.key];
  if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  action();
});
slider.addEventListener("input", () => jump(Number(slider.value)));
speed.addEventListener("change", () => play(timer !== 0));
showsValues.addEventListener("change", () => {
  fit();
  show(now);
});
window.addEventListener("resize", fit);

describeRun();
chartActivity();
if (run.machine === "lisa") outlineProcessors();
const views = [
  ...cells.map(cellView),
  ...Array.from({ length: width }, (_, col) => queueView("top", col)),
  ...Array.from({ length: height }, (_, row) => queueView("left", row)),
  legendView(),
  drawChosen,
  drawHost,
];
showsValues.checked = width <= 10 && height <= 8;
fit();

// An address may end in `#clock=7&row=0&col=2`.
const asked = new URLSearchParams(location.hash.slice(1));
const [clock, row, col] = ["clock", "row", "col"].map((name) => Number(asked.get(name)) || 0);
show(Math.round(clock), cellAt(row, col));
