// What the page and its worker say to one another.

export const FIELDS = ["sizes", "mesh", "cell", "domain", "place", "inputs"] as const;
export type Field = (typeof FIELDS)[number];

/** All that decides a design, as the user typed it. */
export type Settings = Record<"source" | Field, string>;

/** In the order in which the worker makes them. */
export const VIEWS = ["program", "report", "player", "diagonals", "flow", "dependence"] as const;
export type View = (typeof VIEWS)[number];

/** The report's texts by their headings. It comes as JSON. */
export type Sections = Record<string, string>;

export interface Failure {
  message: string;
  rendered: string;
  /** The start and the end of what to underline. */
  place: [number, number] | null;
  /** The field to mark. */
  field: Field | null;
}

/** Something in a field that was left out or changed. */
export interface Note {
  field: Field;
  text: string;
}

export interface Request {
  module: WebAssembly.Module;
  settings: Settings;
}

export type Reply =
  | { kind: "notes"; notes: Note[] }
  | { kind: "view"; view: View; name: string; text: string }
  | { kind: "refusal"; view: View; failure: Failure }
  | { kind: "done"; failure: Failure | null };
