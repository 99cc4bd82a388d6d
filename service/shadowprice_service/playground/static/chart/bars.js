// Horizontal bars from zero, each with its value in figures. They are HTML, so that long names wrap.

import { html } from "../dom.js";
import { greatest } from "./axis.js";
import { legend } from "./legend.js";

/** `series` is [{name, tone}], and each row is {name, note, values} with a value for each series. */
export function bars(series, rows, format) {
  const longest = greatest(rows.flatMap((row) => row.values));
  const letters = greatest(rows.flatMap((row) => row.values.map((value) => format(value).length)));

  function bar(value, index) {
    const { name, tone } = series[index];
    const fill = html("span", { class: `fill tone-${tone}` });
    fill.style.setProperty("--share", value > 0 ? value / longest : 0);
    fill.style.setProperty("--room", `${letters + 1}ch`);
    return html("dd", {}, fill, name && html("span", { class: "spoken" }, `${name}: `), format(value));
  }

  const row = ({ name, note, values }) =>
    html("div", {}, html("dt", {}, name, note && html("small", {}, note)), values.map(bar));
  return html(
    "figure",
    { class: "bars" },
    html("dl", {}, rows.map(row)),
    legend(series.map((one) => ({ ...one, kind: "block" }))),
  );
}
