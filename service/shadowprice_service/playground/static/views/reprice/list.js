// The products, largest gain first. It draws a page at a time, so that thousands stay quick.

import { button, html, replace } from "../../dom.js";
import { ABSENT, amount, percent, price } from "../../format.js";
import { card } from "../../report.js";
import { productDetail } from "./product.js";
import { capitalised, chance, gainOf, nameOf, signed } from "./words.js";

const PAGE = 50;
const COLUMNS = 6;
const FILTERS = {
  All: () => true,
  Raise: ({ action }) => action === "raise",
  Lower: ({ action }) => action === "lower",
  Hold: ({ action }) => action === "hold",
  "Worth a test": ({ test }) => test,
  Warning: ({ warnings }) => warnings?.length,
  "No price": ({ error }) => error,
};

const rank = (product) => (product.error ? -Number.MAX_VALUE : gainOf(product));
const byGain = (a, b) => rank(b) - rank(a) || (b.test?.value ?? 0) - (a.test?.value ?? 0);

function tags({ error, action, test, price: next, current_price: today }) {
  if (error) return html("span", { class: "tag tone-red" }, "No price");
  const tone = { raise: "green", lower: "purple", hold: "muted" }[action];
  const size = action !== "hold" && ` ${percent(Math.abs(next / today - 1))}`;
  return [
    html("span", { class: `tag tone-${tone}` }, capitalised(action), size),
    test && [" ", html("span", { class: "tag tone-blue" }, "Test")],
  ];
}

const heading = (period) =>
  html(
    "tr",
    {},
    html("th", { scope: "col" }, "Product"),
    html("th", { scope: "col", class: "roomy" }, "Move"),
    ["Today", "New price", `Gain a ${period}`].map((name) => html("th", { scope: "col", class: "number" }, name)),
    html("th", { scope: "col", class: "number roomy" }, "Chance of gain"),
  );

/** A product's row, and under it the row that its name opens. `opened` holds the ids of those that are open. */
function rowsOf(product, period, opened) {
  const { id, name, category, error, action } = product;
  const moves = !error && action !== "hold";
  const isForecast = moves && product.evidence !== "none"; // A rule can force a move that no evidence supports.
  const flag = FILTERS.Warning(product) > 0 && [" ", html("span", { class: "tag tone-orange" }, "Warning")];
  const detail = html("td", { colspan: COLUMNS });
  const below = html("tr", { class: "detail" }, detail);
  const opener = html("button", { type: "button", class: "link opener" }, nameOf(product)); // Its row takes the click.

  function setOpen(isOpen) {
    opened[isOpen ? "add" : "delete"](id);
    opener.ariaExpanded = String(isOpen);
    below.hidden = !isOpen;
    replace(detail, isOpen && productDetail(product, period));
  }

  setOpen(opened.has(id));
  const row = html(
    "tr",
    { class: "product", onclick: () => setOpen(below.hidden) },
    html("th", { scope: "row" }, opener, html("small", {}, [name && id, category].filter(Boolean).join(" · "), flag)),
    html("td", { class: "roomy" }, tags(product)),
    html("td", { class: "number" }, price(product.current_price)),
    html("td", { class: `number ${moves ? "moved" : ""}` }, price(product.price)),
    html("td", { class: "number" }, moves ? signed(gainOf(product)) : ABSENT),
    html("td", { class: "number roomy" }, isForecast ? chance(product.chance_of_gain) : ABSENT),
  );
  return [row, below];
}

/** `show` gives the card for a list. The search, the filter and the open products last until the file changes. */
export function productList() {
  const search = html("input", { type: "search", placeholder: "Name, code or category", oninput: () => refresh() });
  const searchField = html("label", {}, html("span", { class: "spoken" }, "Find a product"), search);
  const filters = html("div", { class: "filters", role: "group", "aria-label": "Show" });
  const [head, body] = [html("thead"), html("tbody")];
  const count = html("p", { class: "caption", role: "status" });
  const more = button("Show more", () => addPage().querySelector("button").focus());
  const opened = new Set();
  let products, period, file, matches, drawn;
  let filter = "All";

  /** Gives the first row that it added. */
  function addPage() {
    const rows = matches.slice(drawn, drawn + PAGE).flatMap((product) => rowsOf(product, period, opened));
    body.append(...rows);
    drawn = Math.min(drawn + PAGE, matches.length);
    more.hidden = drawn === matches.length;
    count.textContent = drawn ? `Showing ${amount(drawn)} of ${amount(matches.length)}` : "No product matches.";
    return rows[0];
  }

  function refresh(chosen = filter) {
    filter = chosen;
    for (const each of filters.children) each.ariaPressed = String(each.value === filter);
    const words = search.value.toLowerCase().split(/\s+/);
    matches = products.filter(FILTERS[filter]).filter(({ id, name, category }) => {
      const text = [id, name, category].join(" ").toLowerCase();
      return words.every((word) => text.includes(word));
    });
    drawn = 0;
    replace(body);
    addPage();
  }

  function show({ results, summary }, from) {
    if (from !== file) {
      [file, filter, search.value] = [from, "All", ""];
      opened.clear();
    }
    [products, period] = [results.toSorted(byGain), summary.period];
    const sizes = Object.entries(FILTERS).map(([name, holds]) => [name, products.filter(holds).length]);
    const offered = new Map(sizes.filter(([, size]) => size));
    const chooser = ([name, size]) => button(`${name} ${amount(size)}`, () => refresh(name), { value: name });
    replace(filters, [...offered].map(chooser));
    replace(head, heading(period));
    refresh(offered.has(filter) ? filter : "All");
    return card(
      "Products",
      "The largest gains come first. Open a product to see why.",
      html("div", { class: "finder" }, filters, searchField),
      html("table", { class: "price-list" }, head, body),
      html("div", { class: "finder" }, count, more),
    );
  }

  return { show };
}
