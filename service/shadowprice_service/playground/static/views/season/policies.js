// What each way of pricing a season earns when demand is random.

import { bars } from "../../chart/bars.js";
import { amount, counted, percent, price } from "../../format.js";
import { card, table } from "../../report.js";

const NAMES = { fixed: "One price", quasi_static: "Quasi-static", resolving: "Re-solving", dynamic: "Dynamic" };

function simulationTable(policies) {
  const rows = Object.entries(NAMES).map(([key, name]) => {
    const { profit_percentiles: at, sell_out_probability, mean_price_changes } = policies[key].simulation;
    return [name, ...[at.p5, at.p50, at.p95].map(amount), percent(sell_out_probability), amount(mean_price_changes)];
  });
  const headings = ["Simulated", "5th percentile", "Median profit", "95th percentile", "Sells out", "Price changes"];
  return table("Simulated seasons", headings, rows);
}

export function policiesCard({ policies, upper_bound: bound }, { resolves, max_prices }) {
  const notes = {
    fixed: policies.fixed.price === null ? "no price makes a profit" : `${price(policies.fixed.price)} all season`,
    quasi_static: max_prices ? "the schedule with no limit on prices" : "the schedule, as it stands",
    resolving: `planned ${resolves ? counted(resolves, "time") : "anew as sales come in"}`,
    dynamic: "the best that can be done",
  };
  const rows = Object.entries(NAMES).map(([key, name]) => ({
    name,
    note: notes[key],
    values: [policies[key].expected_profit],
  }));
  const withShare = (profit) => (bound > 0 ? `${amount(profit)} · ${percent(profit / bound)}` : amount(profit));
  return card(
    "Policies side by side",
    `Expected profit when buyers come at random, and its share of the upper bound of ${amount(bound)}.`,
    bars([{ tone: "blue" }], rows, withShare),
    policies.dynamic.simulation && simulationTable(policies),
  );
}
