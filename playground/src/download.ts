// Fetches the compiler and its worker once, so that nothing later needs the network.

export interface Tools {
  module: WebAssembly.Module;
  /** The address of the worker's script, in memory. */
  script: string;
}

/** The network or the server failed, so another try may succeed. */
export class DownloadError extends Error {}

let tools: Promise<Tools> | null = null;

async function fetched(name: string): Promise<ArrayBuffer> {
  try {
    const response = await fetch(name);
    if (response.ok) return await response.arrayBuffer();
    throw new DownloadError(`the server answered ${response.status} for ${name}`);
  } catch (error) {
    throw error instanceof DownloadError ? error : new DownloadError("the connection was lost");
  }
}

async function download(): Promise<Tools> {
  const [bytes, text] = await Promise.all([fetched("systole_bg.wasm"), fetched("worker.js")]);
  const module = await WebAssembly.compile(bytes);
  return { module, script: URL.createObjectURL(new Blob([text], { type: "text/javascript" })) };
}

/** A failure is not remembered. */
export function getTools(): Promise<Tools> {
  tools ??= download().catch((error: unknown) => {
    tools = null;
    throw error;
  });
  return tools;
}
