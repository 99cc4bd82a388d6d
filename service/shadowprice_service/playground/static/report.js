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

/** Stands in for a card whose own request was refused. */
export const missingCard = (title, { errors, detail }) =>
  card(title, errors.length ? "Not available until the marked input is changed." : `Not available. ${detail}`);

/** A card that may take longer than the rest of the answer. `content` is a promise of what goes in it. */
export function laterCard(title, caption, content) {
  const waiting = card(title, "Working it out…");
  waiting.ariaBusy = "true";
  content.then(
    (parts) => waiting.replaceWith(card(title, caption, parts)),
    (error) => waiting.replaceWith(card(title, `Not available. ${error.message}`)),
  );
  return waiting;
}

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

export const warningList = (notes) =>
  notes.length > 0 &&
  html("ul", { class: "warnings", "aria-label": "Warnings" }, notes.map((note) => html("li", {}, note)));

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
