// Sales history: from a spreadsheet to a fitted curve and a price for each product.

import { amount } from "../../format.js";
import { card } from "../../report.js";
import { doubts, readingCard } from "../../upload/report.js";
import { salesUpload } from "../../upload/sales.js";
import { fitChart, isYesOrNo } from "./chart.js";
import { historyForm } from "./form.js";
import { fitFigures, fitTables, groupsCard, verdict } from "./report.js";
import { historyToolbar } from "./toolbar.js";

const ROUTE = {
  title: "The fit",
  path: "/v1/files/sales-history",
  points: 1000,
  example: new URL("./synthetic-sales.csv", import.meta.url),
};

function chartCaption({ points, observations }, { covariates, categories }, period) {
  const shown = points.prices.length;
  const row = period ?? "row";
  return [
    isYesOrNo(points) ? "Each dot is the share of rows with a sale at that price." : `Each dot is a ${row}.`,
    shown < observations && `${amount(shown)} of the ${amount(observations)} are drawn.`,
    (covariates || categories) && "The curve holds the other drivers fixed; the dots are as they were recorded.",
  ]
    .filter(Boolean)
    .join(" ");
}

function open(changed) {
  const upload = salesUpload(ROUTE, changed);
  const toolbar = historyToolbar(changed, upload.downloads);

  async function answer(named, ask, inputs) {
    const history = await upload.answer(named, ask);
    const group = toolbar.offer(history.results);
    const chart = await fitChart(group, history, ask);
    return {
      ...verdict(group, history.period),
      warnings: [...(group.warnings ?? []), ...doubts(history)],
      body: [
        !group.error && fitFigures(group),
        card("Sales and fitted demand", chartCaption(group, inputs, history.period), chart),
        history.results.length > 1 && groupsCard(history, toolbar.pick),
        readingCard(history),
        !group.error && fitTables(group),
      ],
    };
  }

  const form = historyForm(upload);
  return { form, requests: upload.requests, answer, ready: upload.file.ready, toolbar: toolbar.node };
}

export const historyView = {
  id: "history",
  title: "Sales history",
  intro: "Fit demand to what you sold at past prices. Use your shop’s order export, or a table of prices and units.",
  open,
};
