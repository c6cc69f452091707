// Fits the mesh into its window. Text is never shrunk: the layout gives up other things instead.
/* exported fit, reveal */

/**
 * @typedef {object} Layout
 * @property {boolean} values Whether the cells show their registers.
 * @property {boolean} panel Whether the side panel is open.
 * @property {boolean} tight Whether the gaps are narrow, and the queues short.
 */

/** @type {Layout[]} The best comes first. */
const LAYOUTS = [
  { values: true, panel: true, tight: false },
  { values: true, panel: true, tight: true },
  { values: true, panel: false, tight: false },
  { values: true, panel: false, tight: true },
  { values: false, panel: true, tight: false },
  { values: false, panel: false, tight: false },
];
/** Longer values end in an ellipsis, and are whole in the side panel. */
const LONGEST_VALUE = 14;
const LONGEST_CAPTION = 20;
/** What a cell is widened by, at most, to spell out its instructions. */
const MOST_SPARE = 12;
/** The pixels that a cell with registers takes at least, across and down. */
const SMALLEST_CELL = [60, 40];
const MOST_ZOOM = 1.5;
/** Cells without registers can be dots, which have no text. */
const LEAST_ZOOM = 0.3;

/** @param {string[]} texts */
const longest = (texts) => texts.reduce((most, text) => Math.max(most, text.length), 0);

/** The characters that a cell needs for its values and its shortest captions. */
const leastColumns = (() => {
  const lines = run.registers.map((name, register) => {
    const values = cells.flatMap(({ history }) => history[register].map(({ value }) => value));
    return name.length + 1 + Math.min(longest(values), LONGEST_VALUE);
  });
  const captions = run.instructions.map(({ captions }) => captions.at(-1) ?? "");
  const number = String(Math.max(...run.reached));
  return Math.max(8, ...lines, Math.min(longest(captions), LONGEST_CAPTION) + 1 + number.length);
})();

/** @param {number} columns */
function setColumns(columns) {
  byId("mesh").style.setProperty("--columns", String(columns));
  setCaptionRoom(columns);
}

/** How many times the mesh would fit, across and down. */
function room() {
  const [mesh, stage] = [byId("mesh"), byId("stage")];
  const { paddingLeft, paddingTop, maxHeight } = getComputedStyle(stage);
  // On a narrow screen the stage grows with the mesh, up to a limit.
  const tallest = parseFloat(maxHeight) || stage.offsetHeight;
  return [
    (stage.offsetWidth - 2 * parseFloat(paddingLeft) - 1) / mesh.offsetWidth,
    (tallest - 2 * parseFloat(paddingTop) - 1) / mesh.offsetHeight,
  ];
}

/** @param {Layout} layout */
function apply({ values, panel, tight }) {
  flag(byId("mesh"), { plain: !values, tight });
  flag(document.body, { folded: !panel });
  return Math.min(...room());
}

/**
 * Takes the best layout that fits, among those with what the user has asked for.
 * @param {Partial<Layout>} asked
 */
function fit(asked) {
  const mesh = byId("mesh");
  mesh.style.zoom = "1";
  mesh.classList.remove("dots");
  byId("cut").textContent = "";
  setColumns(leastColumns);
  // Laying out the registers of a large mesh is slow, and would be in vain.
  const isLarge = width * SMALLEST_CELL[0] > innerWidth || height * SMALLEST_CELL[1] > innerHeight;
  const allowed = LAYOUTS.filter(
    ({ values, panel }) =>
      values === (asked.values ?? (values && !isLarge)) && panel === (asked.panel ?? panel),
  );
  const rooms = allowed.map(apply);
  const layout =
    allowed.find((_, at) => rooms[at] >= 1) ?? allowed[rooms.indexOf(Math.max(...rooms))];
  apply(layout);

  if (layout.values) {
    const wanted = longest(run.instructions.map(({ captions }) => captions[0])) + 3;
    let columns = Math.max(leastColumns, Math.min(wanted, leastColumns + MOST_SPARE));
    do setColumns(columns);
    while (room()[0] < 1 && columns-- > leastColumns);
  }
  const zoom = Math.min(Math.max(Math.min(...room()), layout.values ? 1 : LEAST_ZOOM), MOST_ZOOM);
  const isCut = Math.min(...room()) < zoom;
  // Rounded down, since the browser rounds each box of a zoomed mesh.
  mesh.style.zoom = String(zoom < 1 ? zoom * 0.97 : Math.max(1, zoom * 0.97));
  flag(mesh, { dots: zoom < 1 });
  if (isCut) byId("cut").textContent = `Scroll to see all ${height} × ${width} cells.`;
  return layout;
}

/**
 * Scrolls the stage, and nothing around it, until a cell is in view.
 * @param {Cell} cell
 */
function reveal(cell) {
  const stage = byId("stage");
  const [box, frame] = [boxes.get(cell) ?? stage, stage].map((it) => it.getBoundingClientRect());
  if (box.left < frame.left || box.right > frame.right) {
    stage.scrollLeft += (box.left + box.right - frame.left - frame.right) / 2;
  }
  if (box.top < frame.top || box.bottom > frame.bottom) {
    stage.scrollTop += (box.top + box.bottom - frame.top - frame.bottom) / 2;
  }
}
