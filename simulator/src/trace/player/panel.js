// What lies around the mesh: the heading, the side panel and the chart of activity.
/* exported legendView, drawChosen, drawHost, chartActivity, describeRun */

const MOST_BARS = 240;

/** @returns {Redraw} */
function legendView() {
  const items = kinds.map((instruction) => {
    const name = instruction.name === null ? [] : [make("b", "", instruction.name), " "];
    return colour(make("li", "", ...name, instruction.text), instruction);
  });
  for (const item of items) byId("legend").append(item);

  return (now) => {
    const running = new Set(cells.map((cell) => stepAt(cell, now)?.instruction?.kind));
    items.forEach((item, at) => flag(item, { busy: running.has(kinds[at].kind) }));
  };
}

/** @type {Redraw} */
function drawChosen(now, chosen) {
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

/** @type {Redraw} */
function drawHost(now) {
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
  byId("slider").style.setProperty("--inset", `calc(${50 / count}% - 2px)`);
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
  byId("end").textContent = String(closing);
  byId("clock").style.minWidth = `${String(closing).length}ch`;
  byId("fault").textContent = run.fault && `Fault: ${run.fault.message}`;
  byId("fault").hidden = !run.fault;
}
