// How a price list's amounts and moves are written.

import { written } from "../../format.js";

/** Profits and gains, to the cent while that matters. */
export function money(value) {
  const digits = Math.abs(value) >= 1000 ? 0 : 2;
  return written(Number(value.toFixed(digits)), { minimumFractionDigits: digits, maximumFractionDigits: digits });
}

/** An estimate, in no more digits than it deserves. */
export const rough = (value) => (value < 10 ? money(value) : written(value, { maximumSignificantDigits: 2 }));

export const signed = (value) => `${value >= 0.005 ? "+" : ""}${money(value)}`;

/** Nothing here is certain, so it never reads as 100%. */
export const chance = (share) => (share > 0.99 ? ">99%" : `${Math.round(100 * share)}%`);

export const gainOf = (product) => product.profit - product.current_profit;

export const nameOf = ({ name, id }) => name || id || "The product";

export const capitalised = (word) => word[0].toUpperCase() + word.slice(1);
