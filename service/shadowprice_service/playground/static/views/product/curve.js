// Reads a product's curve from the service, over the range of prices worth showing.

import { evaluation } from "../../api.js";
import { evenly, greatest } from "../../chart/axis.js";
import { bounds, permits, rungs } from "./rules.js";

const SAMPLES = 241;
const MOST_CORNERS = 500;

/** The prices at which a curve jumps or bends. */
const corners = (demand) => demand.segments?.flatMap(corners) ?? demand.values ?? demand.prices ?? [];

/** Far enough to see profit fall away from its peak, even where a limit keeps the price below that peak. */
async function highestShown(inputs, best, ask) {
  const start = Math.max(best.price, inputs.cost ?? 0) || 1;
  const prices = Array.from({ length: 25 }, (_, index) => start * 2 ** (index / 8));
  const { profits } = await ask(evaluation(inputs.demand, prices, inputs.cost));
  const most = greatest(profits);
  const peak = Math.max(0, profits.indexOf(most));
  const faded = prices.find((_, index) => index > peak && profits[index] <= 0.08 * most) ?? Infinity;
  const top = Math.min(faded, 2.5 * (peak === prices.length - 1 ? start : prices[peak]));
  const marked = [bounds(inputs).high, ...(inputs.allowed_prices?.ladder ?? []), ...corners(inputs.demand)];
  return greatest([top, ...[inputs.current_price, ...marked.filter((price) => price < 2 * top)].map((p) => 1.08 * p)]);
}

/** Resolves to {top, samples}, each sample being {price, demanded, profit, openProfit, permitted, isRung}. */
export async function readCurve(inputs, best, ask) {
  const { cost = 0, capacity = Infinity } = inputs;
  const top = await highestShown(inputs, best, ask);
  const steps = new Set(rungs(inputs, top));
  const bends = corners(inputs.demand);
  const edges = [best.price, ...Object.values(bounds(inputs)), ...(bends.length <= MOST_CORNERS ? bends : [])];
  const bothSides = edges.flatMap((price) => [price * (1 - 1e-7), price, price * (1 + 1e-7)]);
  const prices = [...new Set([...evenly(0, top, SAMPLES), ...bothSides, ...steps])]
    .filter((price) => price <= top)
    .sort((a, b) => a - b);
  const { quantities, profits } = await ask(evaluation(inputs.demand, prices, cost));
  const samples = prices.map((price, index) => {
    const demanded = quantities[index] ?? Infinity;
    const openProfit = profits[index];
    const profit = demanded > capacity ? (price - cost) * capacity : openProfit;
    const permitted = permits(inputs, price, demanded);
    return { price, demanded, profit, openProfit, permitted, isRung: steps.has(price) };
  });
  return { top, samples };
}
