// One product, opened: the reason, the move, any price test, and its charts.

import { html } from "../../dom.js";
import { amount, counted, price, written } from "../../format.js";
import { figures, warningList } from "../../report.js";
import { inFormTerms } from "../../upload/report.js";
import { curveChart, historyCharts } from "./charts.js";
import { chance, money, nameOf, rough } from "./words.js";

const EVIDENCE = { own: "Its own sales", pooled: "Like products", none: "None yet" };

const tenths = (value) => written(value, { maximumFractionDigits: 1 });
const units = (value) => (value < 1 || value >= 100 ? amount(Number(value.toPrecision(3))) : tenths(value));

function moveFigures(product, period) {
  const { action, evidence, elasticity_interval: interval } = product;
  const [moves, known] = [action !== "hold", evidence !== "none"];
  const change = (field, format, changes = moves && known) =>
    [product[`current_${field}`], ...(changes ? [product[field]] : [])].map(format).join(" → ");
  const odds = moves && known && `${chance(product.chance_of_gain)} chance of gain`;
  const ends = new Set(interval?.map((end) => `${tenths(-end)}%`).reverse());
  const response = interval && `1% dearer sells ${[...ends].join(" to ")} fewer`;
  return figures(
    ["Price", change("price", price, moves), `costs ${price(product.cost)}`],
    [`Units a ${period}`, change("quantity", units)],
    [`Profit a ${period}`, change("profit", money, moves), odds],
    ["Evidence", EVIDENCE[evidence], response],
  );
}

const testAdvice = ({ action, test: { prices: [low, high], periods, value } }, period) =>
  html(
    "p",
    { class: "test" },
    html("b", {}, action === "hold" ? "Worth a price test. " : "Or test before you move. "),
    `Alternate ${price(low)} and ${price(high)} from one ${period} to the next for ${counted(periods, period)}, then `,
    `bring a new export here. What you learn should add about ${rough(value)} over a year.`,
  );

// Of the fields in this form, a product's error names only the margin.
const whyUnpriced = ({ detail }) => detail.replace("the option margin", "“Usual margin”");

const titled = (title, ...content) => html("section", { "aria-label": title }, html("h3", {}, title), content);

export function productDetail(product, period) {
  const { error, reason, cost, test, points, warnings = [] } = product;
  return html(
    "div",
    { class: "opened", role: "group", "aria-label": nameOf(product) },
    html("p", { class: "reason" }, error ? whyUnpriced(error) : reason),
    warningList(warnings.map(inFormTerms)),
    test && testAdvice(product, period),
    !error && cost !== null && moveFigures(product, period),
    points &&
      html(
        "div",
        { class: "pair" },
        titled("Past sales", historyCharts(product, period)),
        points.curve_prices.length > 0 && titled("Sales at each price", curveChart(product, period)),
      ),
  );
}
