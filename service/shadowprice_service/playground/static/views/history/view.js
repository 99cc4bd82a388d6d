// Sales history: from a spreadsheet to a fitted curve and a price for each product.

import { attempt } from "../../api.js";
import { amount } from "../../format.js";
import { card } from "../../report.js";
import { fitChart, isYesOrNo } from "./chart.js";
import { columnFields } from "./columns.js";
import { fileControl } from "./file.js";
import { historyForm } from "./form.js";
import { fitFigures, fitTables, groupsCard, verdict } from "./report.js";
import { historyToolbar } from "./toolbar.js";

const PATH = "/v1/files/sales-history";
const POINTS = 1000;
const UNNAMED = {
  "/price": "Choose the column that holds the prices.",
  "/quantity": "Choose the column that holds the units sold.",
};

const requests = ({ file, ...query }) => ({
  fit: { title: "The fit", path: PATH, file, query: { ...query, points: POINTS } },
  csv: { title: "The results as CSV", path: PATH, file, query, accept: "text/csv" },
});

/** Headers that the service does not know are no mistake here, only the next step. */
function inFormTerms(problem) {
  const isAboutFile = ["malformed_body", "too_large"].includes(problem.code) && !problem.errors.length;
  if (isAboutFile) problem.errors.push({ pointer: "/file", detail: problem.detail });
  for (const fault of problem.errors) {
    if (!(fault.pointer in UNNAMED && fault.detail.startsWith("No column"))) continue;
    fault.detail = UNNAMED[fault.pointer];
    problem.headline = "Say which columns to use";
  }
  return problem;
}

function chartCaption({ points, observations }, { covariates, categories }) {
  const shown = points.prices.length;
  return [
    isYesOrNo(points) ? "Each dot is the share of rows with a sale at that price." : "Each dot is a row.",
    shown < observations && `${amount(shown)} of the ${amount(observations)} rows are drawn.`,
    (covariates || categories) && "The curve holds the other drivers fixed; the dots are as they were recorded.",
  ]
    .filter(Boolean)
    .join(" ");
}

function open(changed) {
  const columns = columnFields(changed);
  const file = fileControl(columns.forget);
  const form = historyForm(file, columns);
  const toolbar = historyToolbar(changed);
  let last = {}; // Showing another product does not send the file again.
  columns.forget();

  async function fitted(request, ask) {
    const query = JSON.stringify(request.query);
    if (last.file !== request.file || last.query !== query) {
      const { answer: history, problem } = await attempt(ask(request));
      if (problem?.columns) columns.learn(problem.columns);
      if (problem) throw inFormTerms(problem);
      last = { file: request.file, query, history };
    }
    columns.learn(last.history.columns, last.history.used_columns);
    return last.history;
  }

  async function answer(named, ask, inputs) {
    const history = await fitted(named.fit, ask);
    const group = toolbar.offer(history.results, named.csv);
    const chart = await fitChart(group, history.used_columns, ask);
    return {
      ...verdict(group),
      warnings: [...(group.warnings ?? []), ...history.warnings],
      body: [
        !group.error && fitFigures(group),
        card("Sales and fitted demand", chartCaption(group, inputs), chart),
        history.results.length > 1 && groupsCard(history, toolbar.pick),
        !group.error && fitTables(group),
      ],
    };
  }

  return { form, requests, answer, ready: file.ready, toolbar: toolbar.node };
}

export const historyView = {
  id: "history",
  title: "Sales history",
  intro: "Fit demand to what you sold at past prices. You need a price and the units sold in each row.",
  open,
};
