// The parts that answers are laid out with.

import { html } from "./dom.js";

export const card = (title, caption, ...content) =>
  html(
    "section",
    { class: "card", "aria-label": title },
    html("h2", {}, title),
    caption && html("p", { class: "caption" }, caption),
    content,
  );

/** Cards that share a row where there is room. */
export const pair = (...cards) => html("div", { class: "pair" }, cards);

/** Each figure is [name, value, note]. Absent ones are skipped. */
export const figures = (...entries) =>
  html(
    "dl",
    { class: "figures" },
    entries
      .filter(Boolean)
      .map(([name, value, note]) =>
        html("div", {}, html("dt", {}, name), html("dd", {}, value), note && html("dd", { class: "note" }, note)),
      ),
  );

export function warningList(warnings) {
  const items = [...new Set(warnings.map((warning) => warning.detail))].map((detail) => html("li", {}, detail));
  return items.length > 0 && html("ul", { class: "warnings", "aria-label": "Warnings" }, items);
}

/** The first cell of a row is its heading. Columns from `firstNumber` on hold numbers. */
export function table(name, headings, rows, firstNumber = 1) {
  const cell = (tag, scope, content, column) =>
    html(tag, { scope, class: column >= firstNumber && "number" }, content);
  const row = (cells) => html("tr", {}, cells.map((c, i) => (i ? cell("td", null, c, i) : cell("th", "row", c, i))));
  return html(
    "div",
    { class: "table", tabindex: 0, role: "group", "aria-label": name },
    html(
      "table",
      {},
      html("thead", {}, html("tr", {}, headings.map((heading, i) => cell("th", "col", heading, i)))),
      html("tbody", {}, rows.map(row)),
    ),
  );
}
