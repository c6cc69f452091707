// The controls: which clock and which cell are shown, and what moves them.

const slider = /** @type {HTMLInputElement} */ (byId("slider"));
const speed = /** @type {HTMLSelectElement} */ (byId("speed"));
const switches = {
  values: /** @type {HTMLInputElement} */ (byId("values")),
  panel: /** @type {HTMLInputElement} */ (byId("panel")),
};
/** @type {Partial<Layout>} What the user has switched. The rest follows the window. */
const asked = {};
let now = opening;
let chosen = cells[0];
let timer = 0;

/** @param {number} clock */
function show(clock) {
  now = Math.min(Math.max(clock, opening), closing);
  byId("clock").textContent = slider.value = String(now);
  for (const draw of views) draw(now, chosen);
}

/** @param {Cell | undefined} cell */
function choose(cell) {
  chosen = cell ?? chosen;
  show(now);
  reveal(chosen);
  if (document.activeElement?.matches(".cell")) boxes.get(chosen)?.focus({ preventScroll: true });
}

function refit() {
  const { values, panel } = fit(asked);
  [switches.values.checked, switches.panel.checked] = [values, panel];
  choose(chosen);
}

/** @param {boolean} playing */
function play(playing) {
  clearInterval(timer);
  timer = playing ? setInterval(advance, 1000 / Number(speed.value)) : 0;
  byId("play").setAttribute("aria-pressed", String(playing));
  if (playing && now === closing) show(opening);
}

function advance() {
  show(neighbouring(now, 1));
  if (now === closing) play(false);
}

/** @param {number} clock */
function jump(clock) {
  play(false);
  show(clock);
}

/** @type {Record<string, () => void>} */
const buttons = {
  first: () => jump(opening),
  back: () => jump(neighbouring(now, -1)),
  play: () => play(!timer),
  step: () => jump(neighbouring(now, 1)),
  last: () => jump(closing),
};

/** @type {Record<string, (() => void) | undefined>} */
const keys = {
  Home: buttons.first,
  ArrowLeft: buttons.back,
  " ": buttons.play,
  ArrowRight: buttons.step,
  End: buttons.last,
  r: () => switches.values.click(),
  d: () => switches.panel.click(),
  ShiftArrowUp: () => choose(cellAt(chosen.row - 1, chosen.col)),
  ShiftArrowDown: () => choose(cellAt(chosen.row + 1, chosen.col)),
  ShiftArrowLeft: () => choose(cellAt(chosen.row, chosen.col - 1)),
  ShiftArrowRight: () => choose(cellAt(chosen.row, chosen.col + 1)),
};

/**
 * Whether the control that has the focus has a use of its own for a key.
 * @param {KeyboardEvent} event
 */
function isTaken({ key, target }) {
  const owners = key === " " ? "button, select, [type=checkbox]" : "select";
  return target instanceof Element && target.matches(owners);
}

for (const [id, action] of Object.entries(buttons)) byId(id).addEventListener("click", action);
for (const name of /** @type {const} */ (["values", "panel"])) {
  switches[name].addEventListener("change", () => {
    asked[name] = switches[name].checked;
    refit();
  });
}
document.addEventListener("keydown", (event) => {
  const action = keys[(event.shiftKey ? "Shift" : "") + event.key];
  if (!action || event.ctrlKey || event.metaKey || event.altKey || isTaken(event)) return;
  event.preventDefault();
  action();
});
slider.addEventListener("input", () => jump(Number(slider.value)));
speed.addEventListener("change", () => play(timer !== 0));

// It stops behind another tab of the browser, or of a page that has it in a frame.
document.addEventListener("visibilitychange", () => play(false));
new IntersectionObserver((entries) => {
  if (entries.some(({ isIntersecting }) => !isIntersecting)) play(false);
}).observe(document.body);

describeRun();
chartActivity();
[slider.min, slider.max] = [String(opening), String(closing)];
const views = [...meshViews(choose), legendView(), drawChosen, drawHost];

// An address may end in `#clock=7&row=0&col=2`. With none, a run that faults opens at its fault.
const address = new URLSearchParams(location.hash.slice(1));
const start = run.fault ? { ...run.fault, clock: closing } : { clock: opening, row: 0, col: 0 };
const [clock, row, col] = /** @type {const} */ (["clock", "row", "col"]).map((name) =>
  Math.round(Number(address.get(name) ?? start[name]) || 0),
);
chosen = cellAt(row, col) ?? chosen;
refit();
show(clock);
// A frame may get its size after its script has run, and then hears of no `resize`.
new ResizeObserver(refit).observe(byId("window"));
