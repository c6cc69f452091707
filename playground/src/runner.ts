// Keeps one worker, and replaces it when it must be stopped.

import { DownloadError, getTools } from "./download";
import type { Reply, Request, Settings } from "./protocol";

/** The wait before a failed download is tried again. It doubles up to the longest. */
const FIRST_WAIT_MS = 1000;
const LONGEST_WAIT_MS = 30_000;

export class Runner {
  #worker: Worker | null = null;
  #request: Settings | null = null;
  #retry: number | undefined;

  constructor(private readonly hear: (reply: Reply) => void) {}

  /** Drops any work in hand. */
  async start(settings: Settings, wait = FIRST_WAIT_MS): Promise<void> {
    this.stop();
    const asked = (this.#request = { ...settings });
    try {
      const { module, script } = await getTools();
      if (this.#request !== asked) return;
      (this.#worker ??= this.#spawn(script)).postMessage({ module, settings } satisfies Request);
    } catch (error) {
      if (this.#request !== asked) return;
      if (!(error instanceof DownloadError)) {
        return this.#fail(`this browser could not start the compiler: ${String(error)}`);
      }
      this.#fail(`the compiler could not be downloaded: ${error.message}; trying again shortly`);
      const again = () => void this.start(settings, Math.min(2 * wait, LONGEST_WAIT_MS));
      this.#retry = window.setTimeout(again, wait);
    }
  }

  stop(): void {
    clearTimeout(this.#retry);
    if (this.#request === null) return;
    this.#worker?.terminate();
    this.#worker = this.#request = null;
  }

  #spawn(script: string): Worker {
    const worker = new Worker(script, { type: "module" });
    worker.onmessage = ({ data }: MessageEvent<Reply>) => {
      if (worker !== this.#worker) return;
      if (data.kind === "done") this.#request = null;
      this.hear(data);
    };
    worker.onerror = ({ message }) => {
      if (worker !== this.#worker) return;
      // Only an error in a script that is running has a message.
      if (!message) return this.#fail("this browser could not start the compiler's worker");
      this.#fail(`the work ended early, perhaps for want of memory (${message})`);
    };
    return worker;
  }

  #fail(message: string): void {
    this.stop();
    const failure = { message, rendered: `error: ${message}`, place: null, field: null };
    this.hear({ kind: "done", failure });
  }
}
