import js from "@eslint/js";
import typescript from "typescript-eslint";

// Text comes from links, and must never be parsed as markup.
const markup = ["innerHTML", "outerHTML", "insertAdjacentHTML"].map((property) => ({ property }));

export default [
  js.configs.recommended,
  ...typescript.configs.recommended,
  {
    rules: { "no-undef": "off", eqeqeq: "error", "no-restricted-properties": ["error", ...markup] },
  },
];
