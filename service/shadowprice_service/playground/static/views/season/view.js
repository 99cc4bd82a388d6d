// Season: a stock to sell over time, by a schedule or by prices that follow sales.

import { attempt } from "../../api.js";
import { button, html, replace } from "../../dom.js";
import { allowedPrices } from "../../form/allowed.js";
import { demand } from "../../form/demand.js";
import { number, toggle } from "../../form/fields.js";
import { list, merged, record, section } from "../../form/groups.js";
import { RATES } from "../../form/rates.js";
import { amount, counted, percent, price } from "../../format.js";
import { figures, missingCard } from "../../report.js";
import { dynamicCards } from "./dynamic.js";
import { CLEARANCE, HOTEL } from "./examples.js";
import { markdownAnswer } from "./markdown.js";
import { policiesCard } from "./policies.js";
import { scheduleCard } from "./schedule.js";

const PERIOD = merged(
  record({
    duration: number("Duration", { wide: true, hint: "In any unit, such as days. Demand is per that unit." }),
    demand: demand({ buyers: 8, price: 100 }),
  }),
  section("This period’s own allowed prices", { allowed_prices: allowedPrices }, { open: false }),
);

const FORM = merged(
  section("Stock", {
    capacity: number("Units to sell", { whole: true }),
    cost: number("Cost per sale", { placeholder: "0" }),
    salvage: number("Salvage per unit left", { placeholder: "0" }),
    max_prices: number("Most prices in schedule", { placeholder: "no limit", whole: true }),
  }),
  section("Markdowns", {
    never_rises: toggle("The price can never go back up", { hint: "As in a clearance. Any limit below implies it." }),
    current_price: number("Current price", { placeholder: "any" }),
    max_markdowns: number("Most markdowns", { placeholder: "no limit", whole: true }),
    min_periods: number("Fewest periods at a price", { placeholder: "1", whole: true, wide: true }),
  }),
  section("Periods", { periods: list("Period", PERIOD) }),
  section("Allowed prices", { allowed_prices: allowedPrices }, { open: false }),
  section("Tax and fees", RATES, { open: false }),
  section(
    "Policy comparison",
    {
      resolves: number("Times to re-solve", { placeholder: "continuously", whole: true, wide: true }),
      simulation: record({
        runs: number("Seasons to simulate", { placeholder: "none", whole: true }),
        seed: number("Random seed", { placeholder: "0", whole: true }),
      }),
    },
    { open: false },
  ),
);

function requests({ never_rises, current_price, max_markdowns, min_periods, ...inputs }) {
  const { max_prices, resolves, simulation, ...season } = inputs;
  const limits = { current_price, max_markdowns, min_periods };
  if (never_rises || Object.values(limits).some((value) => value !== undefined)) {
    return { markdown: { title: "The markdowns", path: "/v1/horizon/markdown", body: { ...season, ...limits } } };
  }
  const time_points = season.capacity > 1000 ? 21 : 121; // The table has a price for each time and each unit.
  return {
    schedule: { title: "The schedule", path: "/v1/horizon/quasi-static", body: { ...season, max_prices } },
    dynamic: { title: "Dynamic prices", path: "/v1/horizon/dynamic", body: { ...season, time_points } },
    compare: { title: "The policies", path: "/v1/horizon/compare", body: { ...season, resolves, simulation } },
  };
}

function headline({ schedule, profit }) {
  const prices = schedule.map((entry) => entry.price).filter((value) => value !== null);
  const [first, last] = [prices[0], prices.at(-1)];
  if (!prices.length) return "It is best not to sell in this season";
  if (prices.every((value) => value === first)) return `Charge ${price(first)} to earn up to ${amount(profit)}`;
  return `Start at ${price(first)} and end at ${price(last)} to earn up to ${amount(profit)}`;
}

function underChance({ policies: { fixed, dynamic } }) {
  if (!dynamic.expected_profit) return "";
  const gain = dynamic.expected_profit / fixed.expected_profit - 1;
  const lift = fixed.expected_profit > 0 && gain > 1e-6 ? `, ${percent(gain)} more than the best single price` : "";
  return ` When buyers come at random, dynamic prices earn ${amount(dynamic.expected_profit)} on average${lift}.`;
}

async function answer(named, ask, inputs) {
  if (named.markdown) return markdownAnswer(await ask(named.markdown), inputs);
  const plan = await ask(named.schedule);
  // These two need a whole stock of limited size. The schedule stands without them.
  const [dynamic, compare] = await Promise.all([attempt(ask(named.dynamic)), attempt(ask(named.compare))]);
  return {
    headline: headline(plan),
    lead:
      `With steady demand, this schedule sells ${amount(plan.sales)} of ${counted(inputs.capacity, "unit")}.` +
      (compare.answer ? underChance(compare.answer) : ""),
    warnings: [plan, dynamic.answer, compare.answer].flatMap((part) => part?.warnings ?? []),
    problems: [dynamic.problem, compare.problem].filter(Boolean),
    body: [
      figures(
        ["Schedule’s profit", amount(plan.profit), "with steady demand"],
        ["Upper bound", amount(plan.upper_bound), "no policy earns more"],
        ["Bid price", price(plan.bid_price), "worth of one more unit"],
        dynamic.answer && ["Dynamic opening price", price(dynamic.answer.price), "with the full stock"],
      ),
      scheduleCard(plan),
      dynamic.answer ? dynamicCards(dynamic.answer) : missingCard("Dynamic prices", dynamic.problem),
      compare.answer ? policiesCard(compare.answer, inputs) : missingCard("Policies side by side", compare.problem),
    ],
  };
}

function open(changed) {
  const holder = html("div");
  let form;
  function show(example) {
    form = FORM(example);
    replace(holder, form.nodes);
  }
  const loader = (label, example) =>
    button(label, () => {
      show(example);
      changed();
    });
  show(HOTEL);
  return {
    form: { nodes: holder, read: (pointer, reading) => form.read(pointer, reading) },
    toolbar: html("div", { class: "toolbar" }, loader("Hotel example", HOTEL), loader("Clearance example", CLEARANCE)),
    requests,
    answer,
  };
}

export const seasonView = {
  id: "season",
  title: "Season",
  intro: "Sell a fixed stock before a deadline: hotel rooms whose late bookers pay more, or coats to mark down.",
  open,
};
