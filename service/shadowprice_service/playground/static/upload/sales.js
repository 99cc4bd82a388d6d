// Sends a sales file to a route, for the views that take one.

import { attempt } from "../api.js";
import { columnFields } from "./columns.js";
import { downloadButtons } from "./downloads.js";
import { fileControl, productsControl } from "./file.js";

const UNNAMED = {
  "/price": "Choose the column that holds the prices.",
  "/quantity": "Choose the column that holds the units sold.",
};
const XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet";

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

/** Gives the controls for the files, their columns and the downloads, and a view's `requests`. */
export function salesUpload({ title, path, points, example }, changed) {
  const columns = columnFields(changed);
  let last = {}; // The same inputs do not send the file again.
  let foundGroup; // The product column that the service chose, which further columns split.

  function requests({ file, products, split, ...query }) {
    if (split) query.group = [query.group ?? foundGroup, split].filter(Boolean).join(",");
    const upload = { path, file, parts: { products } };
    return {
      json: { title, ...upload, query: { ...query, points } },
      csv: { title: "The results as CSV", ...upload, query: { ...query, bom: true }, accept: "text/csv" },
      xlsx: { title: "The results for Excel", ...upload, query, accept: XLSX },
    };
  }

  async function answer(named, ask) {
    const { file, parts, query } = named.json;
    const inputs = [file, parts.products, JSON.stringify(query)];
    if (inputs.some((input, index) => input !== last.inputs?.[index])) {
      const { answer: result, problem } = await attempt(ask(named.json));
      if (problem?.columns) columns.learn(problem.columns);
      if (problem) throw inFormTerms(problem);
      last = { inputs, named, result };
      if (query.group === undefined) foundGroup = result.used_columns.group;
    }
    columns.learn(last.result.columns, last.result.used_columns);
    return last.result;
  }

  return {
    file: fileControl(example, columns.forget),
    products: productsControl(),
    columns,
    downloads: downloadButtons((format) => last.named[format]),
    requests,
    answer,
  };
}
