// Typed text as numbers. A comma between digits could mean three things, so it is refused rather than guessed.

const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

export class Unreadable extends Error {}

export function parseNumber(text) {
  const plain = text.replace("−", "-");
  if (NUMBER.test(plain) && Number.isFinite(Number(plain))) return Number(plain);
  throw new Unreadable(`“${text}” is not a number. Write it like 1250.5, with no commas or units.`);
}

/** 20% or 0.2. A bare 20 would be 2,000%, so it is refused. */
export function parseFraction(text) {
  if (text.endsWith("%")) return Number((parseNumber(text.slice(0, -1).trim()) / 100).toPrecision(15));
  const value = parseNumber(text);
  if (value >= 1) throw new Unreadable(`Write ${text}% with its sign, or as ${parseFraction(`${text}%`)}.`);
  return value;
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
