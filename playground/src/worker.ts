// Compiles and runs away from the page, and sends each view as soon as it is made.

import init, { Design, Draft, General } from "../generated/systole.js";
import { withoutFlags } from "./advice";
import { FILES } from "./examples";
import { VIEWS, type Failure, type Note, type Reply, type Request, type View } from "./protocol";

const MAKERS: Record<View, (design: Design) => string> = {
  program: (design) => design.program(),
  report: (design) => design.run(),
  player: (design) => design.player(),
  diagonals: (design) => design.diagonals(),
  flow: (design) => design.flow(),
  dependence: (design) => design.dependence(),
};

function make(view: View, design: Design | General): string {
  if (design instanceof Design) return MAKERS[view](design);
  if (view === "program") return design.program();
  return view === "report" ? design.report() : design.refuse();
}

function reply(message: Reply): void {
  postMessage(message);
}

/** The library throws JSON. Anything else is a trap, after which the module cannot be trusted. */
function failureOf(thrown: unknown): Failure {
  if (typeof thrown !== "string") throw thrown;
  const { message, rendered, ...marks } = JSON.parse(thrown) as Failure;
  return { message: withoutFlags(message), rendered: withoutFlags(rendered), ...marks };
}

function makeViews(design: Design | General): Failure | null {
  let fault = null;
  for (const view of VIEWS) {
    try {
      reply({ kind: "view", view, name: design.name(), text: make(view, design) });
    } catch (thrown) {
      const failure = failureOf(thrown);
      reply({ kind: "refusal", view, failure });
      if (view === "report") fault = failure;
    }
  }
  design.free();
  return fault;
}

function compile(draft: Draft): Design | General | Failure {
  try {
    return draft.general() ?? draft.compile();
  } catch (thrown) {
    return failureOf(thrown);
  }
}

async function answer({ module, settings }: Request): Promise<void> {
  await init({ module_or_path: module });
  const draft = new Draft(JSON.stringify(settings), JSON.stringify(FILES));
  const compiled = compile(draft);
  reply({ kind: "notes", notes: JSON.parse(draft.notes()) as Note[] });
  draft.free();
  const isMade = compiled instanceof Design || compiled instanceof General;
  reply({ kind: "done", failure: isMade ? makeViews(compiled) : compiled });
}

onmessage = (event: MessageEvent<Request>) => void answer(event.data).catch(reportError);
