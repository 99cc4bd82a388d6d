// The charts of a menu.

import { dots, line, rule } from "../../chart/marks.js";
import { plot } from "../../chart/plot.js";
import { amount, percent, price } from "../../format.js";

export const METHODS = { optimal: "Best menu", robust: "Robust menu" };

const TONES = ["blue", "green", "purple", "orange"];
const HEIGHT = 320;
const ROW_HEIGHT = 22;

export function groupsChart({ prices, assignment, individual_prices: own }, names) {
  const order = names.map((_, index) => index).sort((a, b) => assignment[a] - assignment[b] || own[a] - own[b]);
  const tiers = prices.flatMap((value, tier) => {
    const tone = TONES[tier % TONES.length];
    const members = order.flatMap((index, row) => (assignment[index] === tier ? [[own[index], row]] : []));
    return [
      rule({ x: value }, { tone }),
      ...members.map((point) => line([point, [value, point[1]]], { tone })),
      dots(members.map(([, row]) => [value, row]), { name: `Pays ${price(value)}`, tone, kind: "pin" }),
    ];
  });
  const wishes = order.map((index, row) => [own[index], row]);
  return plot({
    description: "Each segment’s own best price, joined to the menu price that it pays.",
    height: Math.max(HEIGHT, 60 + ROW_HEIGHT * names.length),
    x: { label: "Price", low: 0 },
    y: { categories: order.map((index) => names[index]) },
    marks: [tiers, dots(wishes, { name: "Own best price", tone: "ink", kind: "ring" })],
  });
}

export function sizesChart(results, menu, { size, segments }) {
  const series = (value, style) => {
    const points = results.map((result) => [result.size, value(result)]);
    const isKnown = points.some(([, share]) => share !== null);
    return isKnown && [line(points, { ...style, readable: true }), dots(points, { tone: style.tone })];
  };
  return plot({
    description: "The efficiency of the best and the robust menu, and the guarantee, against the number of prices.",
    height: HEIGHT,
    x: { label: "Number of prices", low: 0.5, high: results.at(-1).size + 0.5, whole: true },
    y: { label: "Share of profit kept", high: 1, format: percent, tickFormat: (share) => `${amount(100 * share)}%` },
    marks: [
      series(({ robust }) => robust.guarantee, { name: "Guarantee", tone: "grey", dashed: true }),
      series(({ robust }) => robust.efficiency, { name: METHODS.robust, tone: "green" }),
      series(({ optimal }) => optimal.efficiency, { name: METHODS.optimal, tone: "blue" }),
      dots([[Math.min(size, segments.length), menu.efficiency]], { name: "Your menu", tone: "orange", kind: "pin" }),
    ],
  });
}
