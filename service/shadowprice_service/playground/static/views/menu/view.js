// Menu: a few prices for many segments.

import { allowedPrices } from "../../form/allowed.js";
import { demand } from "../../form/demand.js";
import { choice, number, text } from "../../form/fields.js";
import { list, merged, record, section } from "../../form/groups.js";
import { amount, counted, listed, percent, price } from "../../format.js";
import { card, figures, laterCard, pair, table } from "../../report.js";
import { METHODS, groupsChart, sizesChart } from "./charts.js";

const MOST_SIZES = 8;
const MOST_NAMED = 4;

const segment = (id, intercept, slope) => ({ id, demand: { model: "linear", intercept, slope } });

const EXAMPLE = {
  size: 3,
  cost: 10,
  segments: [
    segment("Students", 1500, -50),
    segment("Retirees", 900, -25),
    segment("Families", 1440, -30),
    segment("Commuters", 1160, -20),
    segment("Tourists", 640, -8),
    segment("Freelancers", 460, -5),
    segment("Small firms", 360, -3),
    segment("Corporate", 300, -2),
  ],
};

const SEGMENT = record({ id: text("Name", { wide: true }), demand: demand({ buyers: 1000, price: 30 }) });

const FORM = merged(
  section("Size and cost", {
    size: number("Number of prices", { whole: true }),
    cost: number("Unit cost", { placeholder: "0" }),
    method: choice("Method", METHODS, { wide: true, hint: "The robust menu holds whatever the segments’ sizes." }),
  }),
  section("Segments", { segments: list("Segment", SEGMENT) }),
  section("Allowed prices", { allowed_prices: allowedPrices }, { open: false }),
);

const requests = (body) => ({ menu: { title: "The menu", path: "/v1/menus/design", body } });

/** Each method's menu at each size. They are asked for two at a time, to spare a busy service. */
async function menusBySize(request, ask) {
  const { segments, size: chosen } = request.body;
  const small = Array.from({ length: Math.min(segments.length, MOST_SIZES) }, (_, index) => index + 1);
  const results = [];
  for (const size of new Set([...small, Math.min(chosen, segments.length)])) {
    const design = (method) => ask({ ...request, body: { ...request.body, size, method } });
    const [optimal, robust] = await Promise.all([design("optimal"), design("robust")]);
    results.push({ size, optimal, robust });
  }
  return results;
}

function headline({ prices, profit }) {
  if (profit <= 0) return "No menu makes a profit";
  const offer = prices.length > MOST_NAMED ? `Use ${prices.length} prices` : `Charge ${listed(prices.map(price))}`;
  return `${offer} to earn ${amount(profit)}`;
}

async function answer(named, ask, inputs) {
  const menu = await ask(named.menu);
  const sizes = menusBySize(named.menu, ask).then((results) => sizesChart(results, menu, inputs));
  const names = menu.ids.map((id, index) => id ?? `Segment ${index + 1}`);
  const tiers = menu.prices.map((value, tier) => [
    price(value),
    names.filter((_, index) => menu.assignment[index] === tier).join(", ") || "No segment",
  ]);
  return {
    headline: headline(menu),
    lead:
      menu.efficiency === null
        ? "No segment can be served at a profit."
        : `That is ${percent(menu.efficiency)} of what a separate price for every segment would earn.`,
    warnings: menu.warnings,
    body: [
      figures(
        ["Menu’s profit", amount(menu.profit), `with ${counted(menu.prices.length, "price")}`],
        ["Priced one by one", amount(menu.individual_profit), counted(names.length, "segment")],
        ["Efficiency", percent(menu.efficiency), "of that profit is kept"],
        ["Guarantee", percent(menu.guarantee), menu.guarantee === null ? "none" : "whatever the segments’ sizes"],
      ),
      pair(
        card("Segments grouped by price", "From each one’s own best price to the menu’s.", groupsChart(menu, names)),
        laterCard("Efficiency by menu size", "What each further price adds.", sizes),
      ),
      card("Who pays what", null, table("Menu prices", ["Price", "Segments"], tiers, Infinity)),
    ],
  };
}

export const menuView = {
  id: "menu",
  title: "Menu",
  intro: "Serve many kinds of customer with a few prices, and see how little that gives up.",
  open: () => ({ form: FORM(EXAMPLE), requests, answer }),
};
