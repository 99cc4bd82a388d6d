// A product's past prices and sales, and its demand curve with the move.

import { bands, dots, label, line, ribbon, rule, zip } from "../../chart/marks.js";
import { plot } from "../../chart/plot.js";
import { html } from "../../dom.js";
import { price } from "../../format.js";
import { capitalised } from "./words.js";

const DAY_MS = 86_400_000;
const DAYS_NAMED_UP_TO = 200;

/** Periods stand at 0, 1, 2 and so on. Their names are dates or numbers. */
function timeAxis(periods, period) {
  const dated = periods[0].includes("-", 1);
  const date = (index, parts) => new Date(periods[index]).toLocaleDateString("en-GB", { ...parts, timeZone: "UTC" });
  const isShort = period !== "month" && new Date(periods.at(-1)) - new Date(periods[0]) < DAYS_NAMED_UP_TO * DAY_MS;
  const month = (index) => date(index, { month: "short", year: "2-digit" }).replace(" ", " ’");
  const tick = (index) => (isShort ? date(index, { day: "numeric", month: "short" }) : month(index));
  return {
    label: capitalised(period),
    ticks: 3,
    low: -0.5,
    high: periods.length - 0.5,
    format: (index) => (dated ? date(index, { dateStyle: "medium" }) : periods[index]),
    tickFormat: (index) => (index in periods ? (dated ? tick(index) : periods[index]) : ""),
  };
}

/** The runs of promoted periods, each as [from, to]. */
function promotions(promoted) {
  const starts = [...promoted.keys()].filter((index) => promoted[index] && !promoted[index - 1]);
  const ends = [...promoted.keys()].filter((index) => promoted[index] && !promoted[index + 1]);
  return zip(starts.map((index) => index - 0.5), ends.map((index) => index + 0.5));
}

export function historyCharts({ points, action, price: next }, period) {
  const x = timeAxis(points.periods, period);
  const overTime = (values) => [...values.entries()];
  const promoted = bands(promotions(points.promoted), { name: "Promotion", tone: "grey" });
  const series = (values, name, tone) => {
    const isAlone = ([at]) => ![values[at - 1], values[at + 1]].some(Number.isFinite); // A line cannot show it.
    return [line(overTime(values), { name, tone, readable: true }), dots(overTime(values).filter(isAlone), { tone })];
  };
  return [
    plot({
      description: `The price paid in each ${period}.`,
      height: 160,
      x,
      y: { label: "Price", format: price, ticks: 3 },
      marks: [
        series(points.prices, "Price paid", "ink"),
        action !== "hold" && rule({ y: next }, { name: "New price", tone: "orange" }),
        promoted,
      ],
    }),
    plot({
      description: `The units sold in each ${period}.`,
      height: 160,
      x,
      y: { label: "Units", low: 0, ticks: 3 },
      marks: [series(points.quantities, "Units sold", "blue"), promoted],
    }),
  ];
}

export function curveChart(product, period) {
  const { points, action } = product;
  const along = points.curve_prices;
  const [today, next] = [[product.current_price, product.current_quantity], [product.price, product.quantity]];
  const chart = plot({
    description: "Units sold against price, with the expected curve, its 95% band, and today’s price and the new one.",
    height: 310,
    x: { label: "Price", low: along[0], high: along.at(-1), format: price },
    y: { label: `Units a ${period}`, low: 0 },
    marks: [
      dots(zip(points.prices, points.adjusted), { name: `Past ${period}s`, tone: "grey", kind: "cloud" }),
      line(zip(along, points.curve_quantities), { name: "Expected", tone: "blue", readable: true }),
      ribbon(along, points.curve_low, points.curve_high, { name: "95% band", tone: "blue" }),
      dots([today], { name: "Today", tone: "ink", kind: "pin" }),
      action !== "hold" && dots([next], { name: "New price", tone: "orange", kind: "pin" }),
      label(next, price(product.price), { tone: action === "hold" ? "ink" : "orange" }),
    ],
  });
  const caption = "The dots have season and promotions taken out. The band shows the doubt about the curve’s slope.";
  return [chart, html("p", { class: "caption" }, caption)];
}
