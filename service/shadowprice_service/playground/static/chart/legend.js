// The key to a chart's colours.

import { html } from "../dom.js";

export const swatch = ({ kind, tone }) => html("span", { class: `swatch ${kind} tone-${tone}` });

export const legend = (marks) =>
  html(
    "ul",
    { class: "legend", "aria-label": "Legend" },
    marks.filter((mark) => mark.name).map((mark) => html("li", {}, swatch(mark), mark.name)),
  );
