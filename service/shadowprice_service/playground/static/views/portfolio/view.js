// A whole catalogue: its prices under shared rules, the frontier, and what each target costs.

import { attempt } from "../../api.js";
import { amount, percent } from "../../format.js";
import { card, figures, laterCard } from "../../report.js";
import { change, costBars, frontierChart, itemName, priceTable, targetTable } from "./cards.js";
import { EXAMPLE } from "./example.js";
import { FORM } from "./form.js";

const PATH = "/v1/prices/portfolio";
const FRONTIER_POINTS = 12;

// The frontier is asked for apart, so that the prices still show where it has no end.
const requests = (body) => ({
  prices: { title: "The prices", path: PATH, body },
  frontier: { title: "With the frontier", path: PATH, body: { ...body, frontier: FRONTIER_POINTS } },
});

/** What dropping each target alone would add. One request at a time, so that a long list does not fill the queue. */
async function costsOf(best, body, ask) {
  const costs = [];
  for (const [dropped, target] of body.targets.entries()) {
    const others = body.targets.filter((_, place) => place !== dropped);
    // A limit on changes also lets items keep a price that is off their step, so it is lifted rather than removed.
    const targets = target.measure === "changes" ? [...others, { measure: "changes", tag: target.tag, min: 0 }] : others;
    const { answer } = await attempt(ask({ path: PATH, body: { ...body, targets } }));
    costs.push(answer ? Math.max(answer.totals[best.objective] - best.totals[best.objective], 0) : NaN);
  }
  return costs;
}

function summary({ objective, totals, current, status, bound }) {
  const against = current?.[objective] > 0 ? `, ${change(totals[objective], current[objective])} on today` : "";
  return {
    headline: `These prices bring ${amount(totals[objective])} of ${objective}${against}`,
    lead:
      status === "optimal"
        ? "They are proven to be the best that the rules allow."
        : `They keep the rules, and no prices that do can bring more than ${amount(bound)}.`,
  };
}

const itemWarnings = (result, place) =>
  result.warnings.map(({ detail }) => ({ detail: `“${itemName(result, place)}”: ${detail}` }));

async function answer(named, ask, inputs) {
  const best = await ask(named.prices);
  const { totals, current, targets, objective } = best;
  const today = (name, format) => current && `today ${format(current[name])}`;
  return {
    ...summary(best),
    warnings: [...best.warnings, ...best.results.flatMap(itemWarnings)],
    body: [
      figures(
        ["Profit", amount(totals.profit), today("profit", amount)],
        ["Revenue", amount(totals.revenue), today("revenue", amount)],
        ["Margin", percent(totals.margin), today("margin", percent)],
        current && ["Prices changed", amount(totals.changes), `of ${best.results.length}`],
      ),
      laterCard(
        "Profit against revenue",
        "The line is the best that can be done under every rule but the targets on total profit and revenue.",
        ask(named.frontier).then(({ frontier }) => frontierChart(frontier, best)),
      ),
      targets.length > 0 && [
        laterCard(
          "What each target costs",
          `The ${objective} that dropping it alone would add.`,
          costsOf(best, inputs, ask).then((costs) => costBars(targets, costs)),
        ),
        card("Targets", "The last column is the shadow price: a rate for small steps.", targetTable(targets, objective)),
      ],
      card("Prices", null, priceTable(best.results, inputs.items)),
    ],
  };
}

export const portfolioView = {
  id: "portfolio",
  title: "Catalogue",
  intro: "Price many items at once, under targets for the whole range. The example shelf is synthetic.",
  open: () => ({ form: FORM(EXAMPLE), requests, answer }),
};
