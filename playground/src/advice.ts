// Leaves out of a message the advice that only the command could follow.

/** A flag, which is how the module spells a setting that has no field here. */
const FLAG = /(^|[ (])`?(--[a-z]{2}|-p\b)/;
const HELP = /^(\s*= help: )(.*)$/;

/** The first line says what is wrong, and may go on to advice: in brackets, or after a `;`. */
function title(line: string): string {
  const plain = (part: string) => (FLAG.test(part) ? "" : part);
  return line.replace(/; [^()]*/g, plain).replace(/ \([^()]*\)/g, plain);
}

/** A line of help lists remedies, of which some may be left. */
function help(line: string): string[] {
  const [, lead, advice] = HELP.exec(line) ?? [];
  if (!advice || !FLAG.test(advice)) return [line];
  const left = advice.split(/, (?:or|and) /).filter((remedy) => !FLAG.test(remedy));
  return left.length > 0 ? [lead + left.join(", or ")] : [];
}

export function withoutFlags(message: string): string {
  const [first = "", ...rest] = message.split("\n");
  return [title(first), ...rest.flatMap(help)].join("\n");
}
