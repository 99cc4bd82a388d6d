// The table of dynamic prices, cut both ways: along time, and along stock.

import { line, zip } from "../../chart/marks.js";
import { plot } from "../../chart/plot.js";
import { amount, counted, price } from "../../format.js";
import { card, pair } from "../../report.js";

const TONES = ["blue", "green", "purple", "orange"];
const GAPS = "A gap means that it is best not to sell.";

export function dynamicCards({ times, prices }) {
  const stock = prices[0].length;
  if (!stock) return card("Dynamic prices", "There is no stock to price.");
  const levels = [...new Set([1, 0.5, 0.2, 0.05].map((share) => Math.ceil(share * stock)))];
  const moments = [0, 0.5, 0.75, 0.95].map((share) => Math.round(share * (times.length - 1)));
  const style = (name, index) => ({ name, tone: TONES[index], readable: true });
  const y = { label: "Price", low: 0, format: price };
  const caption = (text) => (prices.some((row) => row.includes(null)) ? `${text} ${GAPS}` : text);

  const overTime = plot({
    description: "The dynamic price against time, for several levels of stock.",
    x: { label: "Time elapsed", low: 0, high: times.at(-1) },
    y,
    marks: levels.map((left, index) =>
      line(zip(times, prices.map((row) => row[left - 1])), style(`${counted(left, "unit")} left`, index)),
    ),
  });
  const overStock = () =>
    plot({
      description: "The dynamic price against stock, at several times.",
      x: { label: "Units left", low: 0, high: stock, whole: true },
      y,
      marks: moments.map((row, index) =>
        line(prices[row].map((value, unit) => [unit + 1, value]), style(`At time ${amount(times[row])}`, index)),
      ),
    });
  return pair(
    card("Dynamic prices by time", caption("The best price as the deadline nears."), overTime),
    stock > 1 && card("Dynamic prices by stock", caption("The best price as units run out."), overStock()),
  );
}
