// The recorded run, and what it holds at each clock.
/* exported opening, closing, height, kinds, colour, cellAt */
/* exported stepAt, registerAt, waitingAt, neighbouring */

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
 * @property {number} ahead How many places a queue has.
 * @property {number[]} reached The last diagonal that each cell has started, or 0.
 * @property {{row: number, col: number, message: string} | null} fault
 *
 * @typedef {object} Program The diagonals that the cells run, and those that wait at the end.
 * @property {number} first The number of the first.
 * @property {[top: (number | null)[], left: (0 | 1)[]][]} patterns The distinct ones.
 * @property {number[]} order The pattern of each.
 *
 * @typedef {object} Instruction An instruction at one place in the program.
 * @property {number} kind Equal instructions have the same kind.
 * @property {string | null} name
 * @property {string} text
 * @property {string[]} captions Ever shorter ways to write it.
 * @property {string[]} sides The neighbours that it reads.
 * @property {{path: string, number: number, text: string}[]} lines
 *
 * @typedef {[register: number, value: string]} Write
 * @typedef {[register: number, side: string, value: string]} Feed
 * @typedef {[element: string, value: string]} Read
 * @typedef {[cell: number, first: number, last: number, diagonal: number,
 *   Write[], Feed[], Read[]]} PackedStep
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
 * @property {number} reached
 * @property {Step[]} steps
 * @property {{last: number, value: string}[][]} history The values of each register, in turn.
 */

const HUES = [260, 45, 155, 335, 210, 295, 80, 15, 125];

/** @type {{run: Run, program: Program, steps: PackedStep[]}} */
const { run, program, steps } = JSON.parse(byId("trace").textContent ?? "");
const [opening, closing] = run.clocks;
const width = run.cols[1] - run.cols[0];
const height = run.rows[1] - run.rows[0];
/** The distinct instructions, in the order of their first issue. */
const kinds = [...new Map(run.instructions.map((known) => [known.kind, known])).values()];
const hues = new Map(kinds.map(({ kind }, at) => [kind, HUES[at] ?? (at * 137.5) % 360]));

/** @type {Cell[]} */
const cells = run.initial.map((values, at) => ({
  row: run.rows[0] + Math.floor(at / width),
  col: run.cols[0] + (at % width),
  reached: run.reached[at],
  steps: [],
  history: values.map((value) => [{ last: -Infinity, value }]),
}));
for (const [at, first, last, diagonal, written, fed, taken] of steps) {
  const issued = issuedTo(cells[at], diagonal);
  const instruction = issued?.bit ? issued.instruction : undefined;
  cells[at].steps.push({ first, last, diagonal, instruction, written, fed, taken });
  for (const [register, value] of written) cells[at].history[register].push({ last, value });
}

/** @type {(element: HTMLElement, instruction: Instruction | undefined) => HTMLElement} */
function colour(element, instruction) {
  element.style.setProperty("--hue", String(hues.get(instruction?.kind ?? -1) ?? 0));
  return element;
}

/** @type {(row: number, col: number) => Cell | undefined} */
function cellAt(row, col) {
  return cells.find((cell) => cell.row === row && cell.col === col);
}

/**
 * What a diagonal has for a cell's column and for its row, if the program has that diagonal.
 * @param {Cell} cell
 * @param {number} diagonal
 */
function issuedTo({ row, col }, diagonal) {
  const pattern = program.patterns[program.order[diagonal - program.first]];
  if (!pattern) return undefined;
  const [label, bit] = [pattern[0][col - run.cols[0]], pattern[1][row - run.rows[0]]];
  return { instruction: label === null ? undefined : run.instructions[label], bit };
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

/**
 * What is in a place of a cell's queue, where 1 is the nearest. A place is a clock, except on a
 * wavefront array, whose diagonals wait with no gaps.
 * @param {Cell} cell
 * @param {number} clock
 * @param {number} place
 */
function waitingAt(cell, clock, place) {
  if (run.machine === "iwa") {
    const at = endedBefore(cell.steps, clock);
    const next = cell.steps.slice(at, at + 2).find(({ first }) => first > clock);
    return issuedTo(cell, (next?.diagonal ?? cell.reached + 1) + place - 1);
  }
  const earlier = (clock + place - 1 - cell.row - cell.col) / run.block;
  return Number.isInteger(earlier) ? issuedTo(cell, earlier + 1) : undefined;
}

/**
 * The clock one step away. A wavefront array skips those in which no cell starts or finishes.
 * @param {number} now
 * @param {1 | -1} direction
 */
function neighbouring(now, direction) {
  if (run.machine !== "iwa") return now + direction;
  const events = cells.flatMap(({ steps }) => {
    const at = endedBefore(steps, now);
    return steps.slice(Math.max(at - 1, 0), at + 2).flatMap(({ first, last }) => [first, last]);
  });
  const distances = events.map((clock) => (clock - now) * direction).filter((gap) => gap > 0);
  return now + direction * Math.min(...distances);
}
