// Compiles and runs away from the page, and sends each view as soon as it is made.

import init, { Design } from "../generated/systole.js";
import { FILES } from "./examples";
import { VIEWS, type Failure, type Reply, type Request, type View } from "./protocol";

const MAKERS: Record<View, (design: Design) => string> = {
  program: (design) => design.program(),
  report: (design) => design.run(),
  player: (design) => design.player(),
  flow: (design) => design.flow(),
  dependence: (design) => design.dependence(),
};

function reply(message: Reply): void {
  postMessage(message);
}

/** The library throws JSON. Anything else is a trap, after which the module cannot be trusted. */
function failureOf(thrown: unknown): Failure {
  if (typeof thrown !== "string") throw thrown;
  return JSON.parse(thrown) as Failure;
}

function makeViews(design: Design): Failure | null {
  let fault = null;
  for (const view of VIEWS) {
    try {
      reply({ kind: "view", view, text: MAKERS[view](design) });
    } catch (thrown) {
      const failure = failureOf(thrown);
      reply({ kind: "refusal", view, failure });
      if (view === "report") fault = failure;
    }
  }
  design.free();
  return fault;
}

async function answer({ module, settings }: Request): Promise<void> {
  await init({ module_or_path: module });
  try {
    const design = new Design(JSON.stringify(settings), JSON.stringify(FILES));
    reply({ kind: "done", failure: makeViews(design) });
  } catch (thrown) {
    reply({ kind: "done", failure: failureOf(thrown) });
  }
}

onmessage = (event: MessageEvent<Request>) => void answer(event.data).catch(reportError);
