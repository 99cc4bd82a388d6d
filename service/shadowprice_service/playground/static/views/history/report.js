// What is said and tabulated about a fitted history.

import { button } from "../../dom.js";
import { MODELS } from "../../form/models.js";
import { ABSENT, amount, counted, price, shortened } from "../../format.js";
import { headlineOf } from "../../refusal.js";
import { card, figures, pair, table } from "../../report.js";

const MOST_ROWS = 200;

const modelName = (model) => MODELS[model].name;

function interval(ends, format) {
  const [low, high] = ends ?? [null, null];
  if (low === null) return high === null ? ABSENT : `up to ${format(high)}`;
  return high === null ? `${format(low)} or more` : `${format(low)} to ${format(high)}`;
}

export function verdict(group, period) {
  if (group.error) return { headline: headlineOf(group.error), lead: group.error.detail };
  const { id, cost, recommendation: best } = group;
  const subject = id === null ? "" : ` for ${shortened(id, 60)}`;
  const shape = modelName(group.demand.model).toLowerCase();
  const basis = `The ${shape} curve is fitted to ${counted(group.observations, period ?? "row")}`;
  if (cost === null) {
    const lead = `${basis}. Fill in “Unit cost” or choose a cost column. A cost of 0 maximises revenue.`;
    return { headline: `Enter a unit cost to get a price${subject}`, lead };
  }
  const lead = `${basis}, with a unit cost of ${price(cost)}.`;
  if (!best) return { headline: `There is no best price${subject}`, lead };
  if (best.status !== "optimal") return { headline: `No allowed price makes a profit${subject}`, lead };
  const range = best.price_interval ? `The data support ${interval(best.price_interval, price)} (95% interval). ` : "";
  return { headline: `Charge ${price(best.price)}${subject}`, lead: range + lead };
}

export const fitFigures = ({ recommendation: best, price_range: seen }) =>
  figures(
    best && ["Price", price(best.price)],
    best && ["95% interval", interval(best.price_interval, price)],
    best && ["Units", amount(best.quantity)],
    best && ["Profit", amount(best.profit)],
    ["Prices seen", interval(seen, price)],
  );

export function fitTables({ parameters, candidates }) {
  const estimates = Object.entries(parameters).map(([name, { estimate, low, high }]) => [
    name,
    amount(estimate),
    interval([low, high], amount),
  ]);
  const models = candidates.map((one) => [modelName(one.model), amount(one.score), price(one.price)]);
  return pair(
    card("Fitted parameters", null, table("Parameters", ["Parameter", "Estimate", "95% interval"], estimates)),
    models.length > 0 &&
      card(
        "Models compared",
        "The data cannot tell apart models within about 6 of the best.",
        table("Models", ["Model", "Worse by", "Its price"], models),
      ),
  );
}

export function groupsCard({ results, succeeded }, pick) {
  const rows = results.slice(0, MOST_ROWS).map((group, index) => [
    button(group.id, () => pick(index), { class: "link" }),
    group.error ? headlineOf(group.error) : modelName(group.demand.model),
    price(group.recommendation?.price),
    interval(group.recommendation?.price_interval, price),
    amount(group.observations),
    amount(group.warnings?.length),
  ]);
  const cut = results.length > MOST_ROWS ? ` The first ${MOST_ROWS} are listed; the download has them all.` : "";
  return card(
    "All products",
    `${amount(succeeded)} of ${amount(results.length)} have a curve.${cut}`,
    table("Products", ["Product", "Curve", "Price", "95% interval", "Rows", "Warnings"], rows, 2),
  );
}
