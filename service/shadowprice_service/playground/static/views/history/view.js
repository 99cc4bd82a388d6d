// Sales history: from a spreadsheet to a fitted curve and a price for each product.

import { attempt } from "../../api.js";
import { amount } from "../../format.js";
import { card } from "../../report.js";
import { fitChart, isYesOrNo } from "./chart.js";
import { columnFields } from "./columns.js";
import { fileControl, productsControl } from "./file.js";
import { historyForm } from "./form.js";
import { ACCOUNTS, fitFigures, fitTables, groupsCard, readingCard, verdict } from "./report.js";
import { historyToolbar } from "./toolbar.js";

const PATH = "/v1/files/sales-history";
const POINTS = 1000;
const UNNAMED = {
  "/price": "Choose the column that holds the prices.",
  "/quantity": "Choose the column that holds the units sold.",
};
const XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet";

/** `found` is the product column that the service chose, which further columns split. */
function requestsFor({ file, products, split, ...query }, found) {
  if (split) query.group = [query.group ?? found, split].filter(Boolean).join(",");
  const upload = { path: PATH, file, parts: { products } };
  return {
    fit: { title: "The fit", ...upload, query: { ...query, points: POINTS } },
    csv: { title: "The results as CSV", ...upload, query: { ...query, bom: true }, accept: "text/csv" },
    xlsx: { title: "The results for Excel", ...upload, query, accept: XLSX },
  };
}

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
  const columns = columnFields(changed);
  const file = fileControl(columns.forget);
  const form = historyForm(file, productsControl(), columns);
  const toolbar = historyToolbar(changed);
  let last = {}; // Showing another product does not send the file again.
  let foundGroup;
  columns.forget();

  async function fitted(request, ask) {
    const query = JSON.stringify(request.query);
    if (last.file !== request.file || last.products !== request.parts.products || last.query !== query) {
      const { answer: history, problem } = await attempt(ask(request));
      if (problem?.columns) columns.learn(problem.columns);
      if (problem) throw inFormTerms(problem);
      last = { file: request.file, products: request.parts.products, query, history };
      if (request.query.group === undefined) foundGroup = history.used_columns.group;
    }
    columns.learn(last.history.columns, last.history.used_columns);
    return last.history;
  }

  async function answer(named, ask, inputs) {
    const history = await fitted(named.fit, ask);
    const group = toolbar.offer(history.results, named);
    const chart = await fitChart(group, history, ask);
    return {
      ...verdict(group, history.period),
      warnings: [...(group.warnings ?? []), ...history.warnings.filter(({ code }) => !ACCOUNTS.includes(code))],
      body: [
        !group.error && fitFigures(group),
        card("Sales and fitted demand", chartCaption(group, inputs, history.period), chart),
        history.results.length > 1 && groupsCard(history, toolbar.pick),
        readingCard(history),
        !group.error && fitTables(group),
      ],
    };
  }

  const requests = (inputs) => requestsFor(inputs, foundGroup);
  return { form, requests, answer, ready: file.ready, toolbar: toolbar.node };
}

export const historyView = {
  id: "history",
  title: "Sales history",
  intro: "Fit demand to what you sold at past prices. Use your shop’s order export, or a table of prices and units.",
  open,
};
