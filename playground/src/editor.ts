// CodeMirror, with highlighting for both languages.

import { HighlightStyle, StreamLanguage, syntaxHighlighting } from "@codemirror/language";
import { setDiagnostics } from "@codemirror/lint";
import { EditorState, type Extension } from "@codemirror/state";
import { tags } from "@lezer/highlight";
import { EditorView, basicSetup } from "codemirror";
import type { Failure } from "./protocol";

const COMMON = "input output domain let for if then else and or not";
const ARRAY =
  "mesh registers buffer use instr sub repeat nop where load feed read row col rows cols";
const KEYWORDS = {
  system: new Set(`system ${COMMON}`.split(" ")),
  program: new Set(`program ${COMMON} ${ARRAY}`.split(" ")),
};

/** The first word tells the language, as it tells the compiler. */
const language = StreamLanguage.define<{ keywords: Set<string> | null }>({
  startState: () => ({ keywords: null }),
  copyState: (state) => ({ ...state }),
  token(stream, state) {
    if (stream.match(/^#.*/)) return "comment";
    if (stream.match(/^"[^"]*"?/)) return "string";
    if (stream.match(/^(0x[\da-f]+|\d+(\.\d+)?(e[+-]?\d+)?)/i)) return "number";
    if (stream.match(/^\.[nswe]\b/)) return "propertyName";
    if (stream.match(/^[\p{XID_Start}_]\p{XID_Continue}*/u)) {
      const word = stream.current();
      state.keywords ??= word === "system" ? KEYWORDS.system : KEYWORDS.program;
      if (state.keywords.has(word)) return "keyword";
      return stream.peek() === "(" ? "variableName.function" : null;
    }
    stream.next();
    return null;
  },
  languageData: { commentTokens: { line: "#" } },
});

const colours = HighlightStyle.define([
  { tag: tags.keyword, class: "keyword" },
  { tag: tags.comment, class: "comment" },
  { tag: [tags.number, tags.string], class: "literal" },
  { tag: [tags.propertyName, tags.function(tags.variableName)], class: "call" },
]);

export class Editor {
  readonly #view: EditorView;
  readonly #extensions: Extension;

  /** With nobody to hear of an edit, the text is only for reading. */
  constructor(parent: HTMLElement, label: string, onEdit?: () => void) {
    const mode: Extension = onEdit
      ? EditorView.updateListener.of((update) => update.docChanged && onEdit())
      : EditorState.readOnly.of(true);
    this.#extensions = [
      basicSetup,
      language,
      syntaxHighlighting(colours),
      EditorView.lineWrapping,
      EditorView.contentAttributes.of({ "aria-label": label }),
      mode,
    ];
    this.#view = new EditorView({ parent, extensions: this.#extensions });
  }

  get text(): string {
    return this.#view.state.doc.toString();
  }

  /** Starts afresh. This is no edit, so Undo cannot take it back. */
  load(doc: string): void {
    this.#view.setState(EditorState.create({ doc, extensions: this.#extensions }));
  }

  underline(failure: Failure | null): void {
    const { state } = this.#view;
    const diagnostics = [];
    if (failure?.place) {
      const [from = 0, to = 0] = failure.place.map((at) => Math.min(at, state.doc.length));
      diagnostics.push({ from, to, severity: "error" as const, message: failure.message });
    }
    this.#view.dispatch(setDiagnostics(state, diagnostics));
    // The message takes its room from the editor, which must not hide what is being typed.
    if (failure && this.#view.hasFocus) this.#view.dispatch({ scrollIntoView: true });
  }
}
