// Prints the manual's page on the languages as HTML, so that the playground can link to it.

import { readFileSync } from "node:fs";
import { marked } from "marked";

const anchor = (heading) =>
  heading
    .toLowerCase()
    .replace(/[^\w -]/g, "")
    .replaceAll(" ", "-");

marked.use({
  renderer: {
    heading({ depth, text, tokens }) {
      return `<h${depth} id="${anchor(text)}">${this.parser.parseInline(tokens)}</h${depth}>\n`;
    },
    // The other pages of the manual are not published with the playground.
    link({ href, tokens }) {
      return href.startsWith("#") ? false : this.parser.parseInline(tokens);
    },
  },
});

const guide = readFileSync(new URL("../docs/languages.md", import.meta.url), "utf8");
console.log(`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>The two languages · Systole</title>
<link rel="icon" href="data:,">
<link rel="stylesheet" href="guide.css">
${marked.parse(guide)}</html>`);
