// One product: the best price, on its demand and profit curves.

import { allowedPricesAndChanges } from "../../form/allowed.js";
import { demand } from "../../form/demand.js";
import { number, toggle } from "../../form/fields.js";
import { merged, section } from "../../form/groups.js";
import { amount, listed, percent, price, unrounded } from "../../format.js";
import { card, figures, pair } from "../../report.js";
import { demandChart, profitChart } from "./charts.js";
import { readCurve } from "./curve.js";

const EXAMPLE = {
  demand: { model: "logit", size: 1000, quality: 4, sensitivity: 0.2 },
  cost: 8,
  current_price: 26,
  capacity: 440,
  min_sales: 150,
  allowed_prices: { min: 12, endings: [0.99] },
};

const FORM = merged(
  section("Demand", { demand: demand({ buyers: 1000, price: 20 }) }),
  section("Cost and limits", {
    cost: number("Unit cost", { placeholder: "0" }),
    current_price: number("Today’s price", { placeholder: "none" }),
    capacity: number("Capacity", { placeholder: "unlimited" }),
    min_sales: number("Sales floor", { placeholder: "none" }),
    partial_orders: toggle("Turn away demand beyond capacity", { usual: true }),
  }),
  section("Allowed prices", { allowed_prices: allowedPricesAndChanges }),
);

const LIMITS = {
  min_price: "the lowest allowed price",
  max_price: "the highest allowed price",
  capacity: "the capacity limit",
  min_sales: "the sales floor",
};

function requests(body) {
  const isLimited = ["capacity", "min_sales", "partial_orders"].some((name) => name in body);
  return { best: { title: "The best price", path: `/v1/prices/${isLimited ? "constrained" : "optimal"}`, body } };
}

function againstToday({ profit, current }, today) {
  if (!current) return "";
  const gain = profit - current.profit;
  if (Math.abs(gain) <= 1e-9 * Math.abs(profit)) return ` Today’s price of ${price(today)} earns the same.`;
  const gap = current.profit > 0 && profit > 0 ? percent(Math.abs(gain) / current.profit) : amount(Math.abs(gain));
  if (gain > 0) return ` Profit is ${gap} higher than at today’s price of ${price(today)}.`;
  return ` Profit is ${gap} lower than at today’s price of ${price(today)}, which your limits rule out.`;
}

async function answer(named, ask, inputs) {
  const best = await ask(named.best);
  const curve = await readCurve(inputs, best, ask);
  const limits = best.binding.map((name) => LIMITS[name]);
  const shadowNote = best.binding.includes("min_sales") ? "per unit off the floor" : "per extra unit of capacity";
  return {
    headline:
      best.status === "optimal"
        ? `Charge ${price(best.price)} to earn ${amount(best.profit)}`
        : `No allowed price makes a profit; ${price(best.price)} loses least`,
    lead:
      `It sells ${amount(best.quantity)} units.${againstToday(best, inputs.current_price)}` +
      (limits.length ? ` You could earn more without ${listed(limits, "disjunction")}.` : ""),
    warnings: best.warnings,
    body: [
      figures(
        ["Price", price(best.price), unrounded(best.price)],
        ["Units sold", amount(best.quantity)],
        ["Revenue", amount(best.revenue)],
        ["Profit", amount(best.profit)],
        ["Elasticity", amount(best.elasticity)],
        Boolean(best.shadow_price) && ["Shadow price", price(best.shadow_price), shadowNote],
      ),
      pair(
        card("Profit", "What each price would earn.", profitChart(inputs, best, curve)),
        card("Demand", "How many units buyers want at each price.", demandChart(inputs, best, curve)),
      ),
    ],
  };
}

export const productView = {
  id: "product",
  title: "One product",
  intro: "The price that earns most, within your limits. Change any number and the answer follows.",
  open: () => ({ form: FORM(EXAMPLE), requests, answer }),
};
