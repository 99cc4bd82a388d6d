// Numbers as people read them, at any scale. There is no currency sign: money is in the user's own unit.

export const ABSENT = "–";

export function written(value, options) {
  if (!Number.isFinite(value)) return ABSENT;
  const size = Math.abs(value);
  const extreme = size >= 1e15 || (size > 0 && size < 1e-6);
  const style = extreme ? { notation: "scientific", maximumSignificantDigits: 4 } : options;
  return (value || 0).toLocaleString("en-US", style).replace(/^-/, "−").replace("E", "e");
}

const decimals = (least, most = least) => ({ minimumFractionDigits: least, maximumFractionDigits: most });

/** A price with few decimals is shown whole, so that 1.999 from a ladder never reads as 2.00. */
export function price(value) {
  if (Number.isFinite(value) && Number(value.toFixed(4)) === value) return written(value, decimals(2, 4));
  return written(value, Math.abs(value) < 1 ? { maximumSignificantDigits: 3 } : decimals(2));
}

/** A note with more digits, for a price that `price` rounds. */
export function unrounded(value) {
  const isRounded = Math.abs(Number(price(value).replaceAll(",", "")) - value) > 1e-8 * value;
  return isRounded && `rounded from ${written(value, { maximumSignificantDigits: 9 })}`;
}

/** A profit, a quantity or a time. Above 1 it never has three decimals, since 7.698 is easily read as 7,698. */
export function amount(value) {
  const size = Math.abs(value);
  return written(value, size >= 1000 ? decimals(0) : { maximumSignificantDigits: size >= 1 && size < 10 ? 3 : 4 });
}

export function percent(fraction) {
  if (!Number.isFinite(fraction)) return ABSENT;
  if (fraction > 0 && fraction < 0.0005) return "<0.1%";
  if (fraction >= 0.9995 && fraction < 1 - 1e-9) return ">99.9%";
  return `${written(100 * fraction, decimals(1))}%`;
}

export const counted = (count, noun) => `${amount(count)} ${noun}${count === 1 ? "" : "s"}`;

export const listed = (items, type = "conjunction") => new Intl.ListFormat("en-GB", { type }).format(items);

export const shortened = (text, most) => ([...text].length > most ? `${[...text].slice(0, most - 1).join("")}…` : text);
