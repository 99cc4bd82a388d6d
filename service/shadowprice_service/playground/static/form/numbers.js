// Typed text as numbers. A comma between digits could mean three things, so it is refused rather than guessed.

const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

export class Unreadable extends Error {}

export function parseNumber(text) {
  const plain = text.replace("−", "-");
  if (NUMBER.test(plain) && Number.isFinite(Number(plain))) return Number(plain);
  throw new Unreadable(`“${text}” is not a number. Write it like 1250.5, with no commas or units.`);
}

export function parseNumbers(text) {
  if (/\d,\d/.test(text)) throw new Unreadable("Put a space after each comma, and use a point for decimals: 9.99, 12.");
  return text.split(/[\s,;]+/).filter(Boolean).map(parseNumber);
}

/** The number one step up or down, where a step is one in its second digit, and whole for a whole field. */
export function nudged(text, direction, whole) {
  if (!NUMBER.test(text)) return text;
  const value = Number(text);
  const step = value ? 10 ** (Math.floor(Math.log10(Math.abs(value))) - 1) : 1;
  return String(Number((value + direction * (whole ? Math.max(step, 1) : step)).toPrecision(12)));
}
