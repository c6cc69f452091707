// What the page and its worker say to one another.

export const FIELDS = ["sizes", "mesh", "cell", "domain", "place", "inputs"] as const;

/** All that decides a design, as the user typed it. */
export type Settings = Record<"source" | (typeof FIELDS)[number], string>;

/** In the order in which the worker makes them. */
export const VIEWS = ["program", "report", "player", "flow", "dependence"] as const;
export type View = (typeof VIEWS)[number];

/** The report's texts by their headings. It comes as JSON. */
export type Sections = Record<string, string>;

export interface Failure {
  message: string;
  rendered: string;
  /** The start and the end of what to underline. */
  place: [number, number] | null;
}

export interface Request {
  module: WebAssembly.Module;
  settings: Settings;
}

export type Reply =
  | { kind: "view"; view: View; text: string }
  | { kind: "refusal"; view: View; failure: Failure }
  | { kind: "done"; failure: Failure | null };
