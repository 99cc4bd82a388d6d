// The best prices that never rise: a plan for steady demand, and a table of when to mark down.

import { line } from "../../chart/marks.js";
import { plot } from "../../chart/plot.js";
import { amount, counted, price } from "../../format.js";
import { card, figures, pair, table } from "../../report.js";

const MOST_ROWS = 200;
const NOT_USED = { detail: "“Most prices in schedule” and the policy comparison do not apply to markdowns." };

function planCard({ schedule }, periods) {
  const edges = [0];
  for (const { duration } of periods) edges.push(edges.at(-1) + duration);
  const steps = schedule.flatMap((entry) => [
    [edges[entry.period], entry.price],
    [edges[entry.period + 1], entry.price],
  ]);
  const chart = plot({
    description: "The marked-down price against time. The table beside it has the same figures.",
    height: 240,
    x: { label: "Time elapsed", low: 0, high: edges.at(-1) },
    y: { label: "Price", low: 0, format: price },
    marks: [line(steps, { name: "Price", tone: "orange", readable: true })],
  });
  const rows = schedule.map((entry) => [String(entry.period + 1), price(entry.price), amount(entry.sales)]);
  return card(
    "Markdowns",
    "One price for each period, and none above the one before.",
    pair(chart, table("Markdown plan", ["Period", "Price", "Units sold"], rows)),
  );
}

function ruleCard({ price: opening, thresholds }) {
  const limited = thresholds.some((row) => row.markdowns_left !== null);
  const headings = ["Period", "If the price is", limited && "Markdowns left", "Units left", "Mark down to"];
  const rows = thresholds.slice(0, MOST_ROWS).map((row) => [
    String(row.period + 1),
    price(row.from_price),
    limited && String(row.markdowns_left),
    `${amount(row.stock_above + 1)} to ${amount(row.stock_up_to)}`,
    price(row.price),
  ]);
  const next = rows.length ? "Then check the stock as each period starts. With no row, keep the price." : "Keep it.";
  const cut = thresholds.length > MOST_ROWS ? ` These are the first of ${counted(thresholds.length, "row")}.` : "";
  return card(
    "When to mark down",
    `When buyers come at random, start at ${price(opening)}. ${next}${cut}`,
    rows.length > 0 && table("Markdown rule", headings.filter(Boolean), rows.map((row) => row.filter(Boolean))),
  );
}

function headline({ schedule, profit }) {
  const prices = [...new Set(schedule.map((entry) => entry.price))];
  if (prices.length === 1) return `Charge ${price(prices[0])} throughout to earn ${amount(profit)}`;
  return `Start at ${price(prices[0])} and mark down to ${price(prices.at(-1))} to earn ${amount(profit)}`;
}

export const markdownAnswer = (answer, { periods, capacity, max_prices, resolves, simulation }) => ({
  headline: headline(answer),
  lead: `With steady demand, this plan sells ${amount(answer.sales)} of ${counted(capacity, "unit")}.`,
  warnings: [...answer.warnings, ...(max_prices || resolves || simulation ? [NOT_USED] : [])],
  body: [
    figures(
      ["Plan’s profit", amount(answer.profit), "with steady demand"],
      ["Left over", amount(answer.leftover), "units at the end"],
      answer.policy && ["Rule’s profit", amount(answer.policy.expected_profit), "on average, with random demand"],
    ),
    planCard(answer, periods),
    answer.policy
      ? ruleCard(answer.policy)
      : card("When to mark down", "For a rule that follows the stock, give whole units and a ladder or a step."),
  ],
});
