// The quasi-static schedule, as a chart and a table.

import { bands, line } from "../../chart/marks.js";
import { plot } from "../../chart/plot.js";
import { amount, price } from "../../format.js";
import { card, pair, table } from "../../report.js";

export function scheduleCard({ schedule }) {
  const steps = schedule.flatMap((entry) => [
    [entry.start, entry.price],
    [entry.end, entry.price],
  ]);
  const closed = schedule.filter((entry) => entry.price === null).map((entry) => [entry.start, entry.end]);
  const rows = schedule.map((entry) => [
    String(entry.period + 1),
    `${amount(entry.start)} to ${amount(entry.end)}`,
    entry.price === null ? "closed" : price(entry.price),
    amount(entry.sales),
  ]);
  const chart = plot({
    description: "The scheduled price against time. The table beside it has the same figures.",
    height: 240,
    x: { label: "Time elapsed", low: 0, high: schedule.at(-1).end },
    y: { label: "Price", low: 0, format: price },
    marks: [
      bands(closed, { name: "Sales closed", tone: "grey" }),
      line(steps, { name: "Scheduled price", tone: "blue", readable: true }),
    ],
  });
  return card(
    "Quasi-static schedule",
    "Prices set in advance, one stretch of time after another.",
    pair(chart, table("Schedule", ["Period", "Time", "Price", "Units sold"], rows, 2)),
  );
}
