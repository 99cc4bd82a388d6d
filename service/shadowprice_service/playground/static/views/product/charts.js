// The profit and demand curves of one product.

import { greatest, least } from "../../chart/axis.js";
import { bands, dots, label, line, rule } from "../../chart/marks.js";
import { plot } from "../../chart/plot.js";
import { amount, price } from "../../format.js";

const HEIGHT = 340;

const priceAxis = ({ top }) => ({ label: "Price", low: 0, high: top, format: price });
const trace = (samples, name) => samples.map((sample) => [sample.price, sample[name]]);

function ruledOut(samples) {
  const ranges = [];
  samples.forEach((sample, index) => {
    if (sample.permitted) return;
    if (index && !samples[index - 1].permitted) ranges.at(-1)[1] = sample.price;
    else ranges.push([sample.price, sample.price]);
  });
  return bands(ranges, { name: "Ruled out", tone: "grey" });
}

const allowedDots = (samples, name) =>
  dots(trace(samples.filter((sample) => sample.isRung && sample.permitted), name), {
    name: "Allowed prices",
    tone: "blue",
  });

export function profitChart(inputs, best, curve) {
  const { samples } = curve;
  const optimum = [best.price, best.profit];
  const isCapped = samples.some((sample) => sample.profit !== sample.openProfit);
  // Losses at low prices can dwarf any profit, so the axis shows only their start.
  const near = samples.filter((sample) => sample.price >= best.price / 3);
  const peakOf = (name) => greatest([best.profit, ...near.map((sample) => sample[name])]);
  const peak = peakOf("profit") || peakOf("openProfit");
  const depth = Math.max(least(samples.map((sample) => sample.profit)), -0.2 * peak || -Infinity);
  const low = least([0, depth, 1.3 * best.profit, 1.1 * best.current?.profit]);
  const high = greatest([1.2 * peak, 1.1 * best.current?.profit, -0.1 * low]) || 1;
  return plot({
    description: `Profit against price. The best allowed price is ${price(best.price)}.`,
    height: HEIGHT,
    x: priceAxis(curve),
    y: { label: "Profit", low, high },
    marks: [
      ruledOut(samples),
      isCapped && line(trace(samples, "openProfit"), { name: "With no capacity limit", tone: "grey", dashed: true }),
      line(trace(samples, "profit"), { name: "Profit", tone: "blue", readable: true }),
      allowedDots(samples, "profit"),
      best.current && dots([[inputs.current_price, best.current.profit]], { name: "Today", tone: "ink", kind: "ring" }),
      dots([optimum], { name: "Best price", tone: "orange", kind: "pin" }),
      label(optimum, price(best.price), { tone: "orange" }),
    ],
  });
}

export function demandChart(inputs, best, curve) {
  const { samples } = curve;
  const { capacity, min_sales: floor } = inputs;
  const { demanded } = samples.find((sample) => sample.price === best.price);
  // Some curves have no ceiling as the price nears 0.
  const from = Number.isFinite(samples[0].demanded) ? 0 : Math.max(best.price / 2, curve.top / 10);
  const most = greatest([demanded, ...samples.filter((s) => s.price >= from).map((sample) => sample.demanded)]);
  return plot({
    description: `Demand against price. At ${price(best.price)}, ${amount(best.quantity)} units are sold.`,
    height: HEIGHT,
    x: priceAxis(curve),
    y: { label: "Units", low: 0, high: 1.08 * greatest([most, floor, capacity < 3 * most ? capacity : 0]) || 1 },
    marks: [
      ruledOut(samples),
      line(trace(samples, "demanded"), { name: "Demand", tone: "blue", readable: true }),
      allowedDots(samples, "demanded"),
      capacity !== undefined && rule({ y: capacity }, { name: `Capacity ${amount(capacity)}`, tone: "purple" }),
      floor !== undefined && rule({ y: floor }, { name: `Sales floor ${amount(floor)}`, tone: "green" }),
      dots([[best.price, best.quantity]], { name: "Sold at the best price", tone: "orange", kind: "pin" }),
    ],
  });
}
