// A group's sales, with its fitted curve and its price.

import { evaluation } from "../../api.js";
import { evenly, greatest, least } from "../../chart/axis.js";
import { bands, dots, label, line, zip } from "../../chart/marks.js";
import { plot } from "../../chart/plot.js";
import { price } from "../../format.js";

const SAMPLES = 161;

/** The prices seen and the price advised, and as much of its interval as leaves them readable. */
function priceRange({ points, price_range: seen = points.prices, recommendation: best }) {
  const held = [...seen, best?.price];
  const [low, high] = [least(held), greatest(held)];
  const width = high - low || high || 1;
  const [from, to] = best?.price_interval ?? [low, high];
  return [
    Math.max(0, Math.min(low, Math.max(from ?? 0, low - width / 2)) - width / 12),
    Math.max(high, Math.min(to ?? Infinity, high + width / 2)) + width / 12,
  ];
}

async function curveMarks({ demand, price_range: [lowest, highest] }, [low, high], ask) {
  const prices = [...evenly(low, high, SAMPLES), lowest, highest].sort((a, b) => a - b);
  const points = zip(prices, (await ask(evaluation(demand, prices))).quantities);
  const seen = points.filter(([at]) => at >= lowest && at <= highest);
  return [
    line(seen, { name: "Fitted demand", tone: "blue", readable: true }),
    // It can soar at low prices, so it does not stretch the axis.
    { ...line(points, { name: "Beyond the prices seen", tone: "blue", dashed: true }), ys: [] },
  ];
}

function priceMarks({ price: best, quantity, price_interval: interval }, [low, high]) {
  const shaded = interval ? [[interval[0] ?? low, interval[1] ?? high]] : [];
  return [
    bands(shaded, { name: "95% interval of the price", tone: "orange" }),
    dots([[best, quantity]], { name: "Best price", tone: "orange", kind: "pin" }),
    label([best, quantity], price(best), { tone: "orange" }),
  ];
}

export const isYesOrNo = ({ quantities }) => quantities.length > 0 && quantities.every((q) => q === 0 || q === 1);

/** Dots that are all at 0 or 1 show nothing, so those at one price become their mean. */
function sharesByPrice(points) {
  const tallies = new Map();
  for (const [at, bought] of points) {
    const [sales, rows] = tallies.get(at) ?? [0, 0];
    tallies.set(at, [sales + bought, rows + 1]);
  }
  return [...tallies].map(([at, [sales, rows]]) => [at, sales / rows]);
}

/** A group with no fit still shows its points, which often tell why. */
export async function fitChart(group, { used_columns: used, period }, ask) {
  const range = priceRange(group);
  const { prices, quantities, sold_out: soldOut } = group.points;
  const points = zip(prices, quantities);
  const inStock = points.filter((_, row) => !soldOut[row]);
  const sales = isYesOrNo(group.points) ? sharesByPrice(inStock) : inStock;
  const per = used.trials ?? used.exposure ?? period;
  const units = used.quantity ?? "Sales";
  return plot({
    description: "Units sold against price, with the fitted demand curve and the best price where there are any.",
    height: 360,
    x: { label: used.discount || !used.price ? "Price paid" : used.price, low: range[0], high: range[1], format: price },
    y: { label: per ? `${units} per ${per}` : units, low: 0 },
    marks: [
      dots(sales, { name: "Past sales", tone: "grey", kind: "cloud" }),
      dots(points.filter((_, row) => soldOut[row]), { name: "Sold out", tone: "purple", kind: "ring" }),
      group.demand && (await curveMarks(group, range, ask)),
      group.recommendation && priceMarks(group.recommendation, range),
    ],
  });
}
