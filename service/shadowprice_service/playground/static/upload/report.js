// What is said about how a sales file was read.

import { html } from "../dom.js";
import { card, table } from "../report.js";

// The warnings that only say what was done. cli/file_display.py has the same list.
const NOTE_CODES = [
  "rows_added_up",
  "returns_netted",
  "price_derived",
  "cost_derived",
  "quantity_discounts",
  "promotions_found",
  "stock_outs_skipped",
  "clearance_skipped",
];

// The service advises a list of product columns, which the form takes in a field of its own.
export const inFormTerms = ({ code, detail }) =>
  code === "mixed_products"
    ? detail.replace(/Set the option group to .*/s, "Tick that column under “Also tell products apart by”.")
    : detail;

/** The warnings that call for a decision. */
export const doubts = ({ warnings }) =>
  warnings.filter(({ code }) => !NOTE_CODES.includes(code)).map((warning) => ({ detail: inFormTerms(warning) }));

export function readingCard({ used_columns: used, warnings }) {
  const done = warnings.filter(({ code }) => NOTE_CODES.includes(code)).map(({ detail }) => html("li", {}, detail));
  const named = (role) => (role === "group" ? "product" : role.replace("_column", "").replace(/[_.]/g, " "));
  const rows = Object.entries(used).map(([role, header]) => [header, named(role)]);
  return card(
    "How the file was read",
    null,
    done.length > 0 && html("ul", { class: "notes" }, done),
    table("Columns read", ["Column", "Read as"], rows, 2),
  );
}
