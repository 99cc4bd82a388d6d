// The frontier, the cost of each target, and the price list.

import { bars } from "../../chart/bars.js";
import { dots, label, line } from "../../chart/marks.js";
import { plot } from "../../chart/plot.js";
import { ABSENT, amount, percent, price, written } from "../../format.js";
import { table } from "../../report.js";
import { MEASURES } from "./form.js";

const index = (value) => written(value, { minimumFractionDigits: 3, maximumFractionDigits: 3 });

// How each measure is written, and a step of it that is small enough for a shadow price to describe.
const UNITS = {
  margin: { format: percent, step: 0.01, stepName: "percentage point" },
  price_index: { format: index, step: 0.01, stepName: "0.01" },
  competitor_index: { format: index, step: 0.01, stepName: "0.01" },
  changes: { format: amount, step: 1, stepName: "change" },
  quantity: { format: amount, step: 1, stepName: "unit" },
};
const unitOf = (measure) => UNITS[measure] ?? { format: amount, step: 1, stepName: `1 of ${measure}` };

const nameOf = ({ measure, tag }) => MEASURES[measure] + (tag === null ? "" : ` (${tag})`);

function limitsOf({ measure, min, max }) {
  const { format } = unitOf(measure);
  if (min !== null && max !== null) return `${format(min)} to ${format(max)}`;
  return min === null ? `at most ${format(max)}` : `at least ${format(min)}`;
}

export const change = (now, before) =>
  before > 0 ? written(now / before - 1, { style: "percent", maximumFractionDigits: 1, signDisplay: "exceptZero" }) : ABSENT;

export function frontierChart(frontier, { totals, current }) {
  const at = ({ revenue, profit }) => [revenue, profit];
  return plot({
    description: "The most profit for each level of revenue, with today’s prices and the new ones marked.",
    height: 330,
    x: { label: "Revenue" },
    y: { label: "Profit" },
    marks: [
      line(frontier.map(at), { name: "Most profit", tone: "blue", readable: true }),
      dots(frontier.map(at), { tone: "blue" }),
      current && dots([at(current)], { name: "Today’s prices", tone: "ink", kind: "ring" }),
      current && label(at(current), "Today", { tone: "ink" }),
      dots([at(totals)], { name: "New prices", tone: "orange", kind: "pin" }),
      label(at(totals), "New", { tone: "orange" }),
    ],
  });
}

export function targetTable(targets, objective) {
  const rows = targets.map((target) => {
    const { format, step, stepName } = unitOf(target.measure);
    const worth = target.binding ? `${amount(target.shadow_price * step)} per ${stepName}` : "nothing";
    const easing = target.shortfall > 0 ? `missed by ${format(target.shortfall)}` : worth;
    return [nameOf(target), limitsOf(target), format(target.current), format(target.value), easing];
  });
  return table("Targets", ["Target", "Limit", "Today", "New", `Easing it adds, in ${objective}`], rows, 2);
}

/** `costs` has what dropping each target would add, or NaN where that has no answer. */
export const costBars = (targets, costs) =>
  bars(
    [{ tone: "orange" }],
    targets.map((target, place) => ({ name: nameOf(target), note: limitsOf(target), values: [costs[place]] })),
    amount,
  );

export const itemName = ({ id }, place) => id ?? `Item ${place + 1}`;

export function priceTable(results, items) {
  const rows = results.map((result, place) => [
    itemName(result, place),
    price(items[place].current_price),
    price(result.price),
    change(result.price, items[place].current_price),
    amount(result.quantity),
    amount(result.profit),
  ]);
  return table("Prices", ["Item", "Today", "New price", "Change", "Units", "Profit"], rows);
}
