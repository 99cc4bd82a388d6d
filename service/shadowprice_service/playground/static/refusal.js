// What stands in place of an answer when there is none.

import { Problem } from "./api.js";
import { button, html } from "./dom.js";
import { placeOf } from "./form/faults.js";
import { fieldLink, withLinks } from "./form/mentions.js";

const HEADLINES = {
  invalid_request: "Check the inputs",
  malformed_body: "That could not be read",
  unauthorized: "Enter an API key to continue",
  too_large: "That is more than this service takes",
  no_finite_optimum: "Profit has no highest point",
  infeasible: "No price meets all these limits",
  not_identifiable: "The data cannot determine a demand curve",
  demand_rises_with_price: "In this data, sales rise with price",
  overloaded: "The service is busy",
  deadline_exceeded: "That took too long",
  unreachable: "The service is out of reach",
};
const WORTH_RETRYING = ["overloaded", "deadline_exceeded", "unreachable"];

export const headlineOf = (problem) => problem.headline ?? HEADLINES[problem.code] ?? "There is no answer";

function faultItem(fault, reading) {
  const place = placeOf(fault.pointer, reading);
  return html("li", {}, place && [fieldLink(place), ": "], withLinks(fault.detail, reading));
}

export function refusal(error, reading, retry) {
  if (!(error instanceof Problem)) {
    reportError(error);
    return { headline: "The playground could not draw this answer", lead: "The command below will still fetch it." };
  }
  const faults = error.errors.map((fault) => faultItem(fault, reading));
  const detail = error.code === "unauthorized" ? "The key field is at the top of the page." : error.detail;
  return {
    headline: headlineOf(error),
    lead: [
      faults.length ? html("ul", {}, faults) : html("p", {}, withLinks(detail, reading)),
      WORTH_RETRYING.includes(error.code) && button("Try again", retry),
    ],
    problems: [error],
  };
}
