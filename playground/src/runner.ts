// Keeps one worker, and replaces it when it must be stopped.

import type { Reply, Request, Settings } from "./protocol";

export class Runner {
  // Compiled once, so that a new worker starts at once.
  readonly #module = fetch("systole_bg.wasm")
    .then((response) => response.arrayBuffer())
    .then((bytes) => WebAssembly.compile(bytes));
  #worker: Worker | null = null;
  #request: Settings | null = null;

  constructor(private readonly hear: (reply: Reply) => void) {}

  /** Drops any work in hand. */
  async start(settings: Settings): Promise<void> {
    this.stop();
    this.#request = settings;
    try {
      const request: Request = { module: await this.#module, settings };
      if (this.#request === settings) (this.#worker ??= this.#spawn()).postMessage(request);
    } catch (error) {
      this.#fail(`the compiler could not be loaded: ${String(error)}`);
    }
  }

  stop(): void {
    if (this.#request === null) return;
    this.#worker?.terminate();
    this.#worker = this.#request = null;
  }

  #spawn(): Worker {
    const worker = new Worker("worker.js", { type: "module" });
    worker.onmessage = ({ data }: MessageEvent<Reply>) => {
      if (worker !== this.#worker) return;
      if (data.kind === "done") this.#request = null;
      this.hear(data);
    };
    worker.onerror = ({ message }) => {
      if (worker !== this.#worker) return;
      this.#fail(`the work ended early, perhaps for want of memory (${message})`);
    };
    return worker;
  }

  #fail(message: string): void {
    this.stop();
    this.hear({ kind: "done", failure: { message, rendered: `error: ${message}`, place: null } });
  }
}
