// Price list: from an order export to a move for each product.

import { html } from "../../dom.js";
import { counted, percent } from "../../format.js";
import { card, figures } from "../../report.js";
import { doubts, readingCard } from "../../upload/report.js";
import { salesUpload } from "../../upload/sales.js";
import { repriceForm } from "./form.js";
import { productList } from "./list.js";
import { money, rough, signed } from "./words.js";

const ROUTE = {
  title: "The price list",
  path: "/v1/files/reprice",
  points: 160,
  example: new URL("./synthetic-orders.csv", import.meta.url),
};

/** A cost or a tax rate that was not given is no mistake here, only the next step. */
function asNextStep(problem, inputs) {
  for (const fault of problem.errors ?? []) {
    if (fault.pointer === "/cost" && inputs.cost === undefined) {
      fault.pointer = "/margin";
      const column = problem.columns ? ", choose a cost_column," : ",";
      fault.detail = `No costs were found. Fill this in${column} or list the costs in the option products.`;
      problem.headline = "Say what your products cost";
    } else if (fault.pointer === "/tax_rate" && inputs.tax_rate === undefined) {
      problem.headline = "Say how much tax is in your prices";
    }
  }
  throw problem;
}

function headline({ summary: { raised, lowered, gain, period }, succeeded }) {
  if (!succeeded) return "No product could be priced";
  if (!raised && !lowered) return "Keep your prices as they are for now";
  const moves = `Change ${counted(raised + lowered, "price")}`;
  if (Math.abs(gain) < 0.005) return `${moves} to keep to your rules`;
  return gain > 0
    ? `${moves} to earn about ${rough(gain)} more a ${period}`
    : `${moves} to keep to your rules, and earn about ${rough(-gain)} less a ${period}`;
}

function totals({ summary, check }) {
  const { raised, lowered, gain, gain_interval: interval, current_profit: today, period } = summary;
  const moves = raised + lowered > 0;
  const verdict = { true: "Price helped", false: "Price did not help" }[check.price_helps];
  const checked = verdict
    ? [verdict, `to forecast the last ${counted(check.periods, period)}`]
    : ["Unclear", "too little to test on"];
  return figures(
    ["Profit today", money(today), `in an ordinary ${period}`],
    moves && ["Expected gain", signed(gain), gain > 0 && today > 0 && `${percent(gain / today)} more`],
    moves && ["Likely range", interval.map(signed).join(" to "), "95% interval"],
    ["Check on past sales", ...checked],
  );
}

function warningsOf(list) {
  const flagged = list.results.filter(({ warnings }) => warnings?.length).length;
  const details = [
    list.check.price_helps === false && list.check.detail,
    list.failed > 0 && `${counted(list.failed, "product")} could not be priced. Choose “No price” below to see why.`,
    flagged > 0 && `Read the warning on ${counted(flagged, "product")} before you act. Choose “Warning” below.`,
  ];
  return [...details.filter(Boolean).map((detail) => ({ detail })), ...doubts(list)];
}

function open(changed) {
  const upload = salesUpload(ROUTE, changed);
  const products = productList();

  async function answer(named, ask, inputs) {
    const list = await upload.answer(named, ask).catch((problem) => asNextStep(problem, inputs));
    return {
      headline: headline(list),
      lead: list.summary.detail,
      warnings: warningsOf(list),
      body: [
        list.succeeded > 0 && totals(list),
        products.show(list, inputs.file),
        card("Check on past sales", null, html("p", {}, list.check.detail)),
        readingCard(list),
      ],
    };
  }

  const toolbar = html("div", { class: "toolbar" }, upload.downloads);
  return { form: repriceForm(upload), requests: upload.requests, answer, ready: upload.file.ready, toolbar };
}

export const repriceView = {
  id: "price-list",
  title: "Price list",
  intro: "Give it your shop’s order export, or sales by week. It says which prices to raise, lower or hold, and why.",
  open,
};
