// Nested logit: a line of substitutes, priced by one seller and by rivals.

import { attempt } from "../../api.js";
import { number, text, toggle } from "../../form/fields.js";
import { list, merged, record, section } from "../../form/groups.js";
import { amount, percent } from "../../format.js";
import { figures } from "../../report.js";
import { marketCards } from "./markets.js";

const product = (id, quality, sensitivity, cost) => ({ id, quality, sensitivity, cost });

const EXAMPLE = {
  market_size: 10000,
  nests: [
    {
      id: "Beans",
      owner: "Roaster",
      coefficient: 0.7,
      products: [product("House blend", 5, 0.45, 4), product("Single origin", 5.5, 0.35, 7)],
    },
    {
      id: "Pods",
      owner: "Grocer",
      coefficient: 0.8,
      products: [product("Classic pods", 4.5, 0.5, 3), product("Intense pods", 4.6, 0.45, 4)],
    },
    { id: "Instant", owner: "Discounter", coefficient: 1, products: [product("Instant jar", 3.5, 0.6, 2)] },
  ],
};

const PRODUCT = record({
  id: text("Product name"),
  cost: number("Unit cost", { placeholder: "0" }),
  quality: number("Quality", { signed: true }),
  sensitivity: number("Price sensitivity"),
  min_price: number("Lowest price", { placeholder: "none" }),
  max_price: number("Highest price", { placeholder: "none" }),
  owner: text("Sold by", { placeholder: "the nest’s owner" }),
});

const NEST = record({
  id: text("Nest name"),
  owner: text("Owner", { placeholder: "its own firm" }),
  coefficient: number("Nest coefficient", {
    placeholder: "1",
    wide: true,
    hint: "Up to 1. The lower, the more alike its products seem.",
  }),
  products: list("Product", PRODUCT),
});

const FORM = merged(
  section("Market", {
    market_size: number("Customers", { placeholder: "1", wide: true }),
    scale_utilities: toggle("Divide utilities by the nest coefficient", { hint: "As most estimation packages do." }),
  }),
  section("Nests", { nests: list("Nest", NEST) }),
);

const requests = (body) => ({
  monopoly: { title: "As a monopoly", path: "/v1/products/nested-logit", body },
  rivals: { title: "Under competition", path: "/v1/products/nested-logit/equilibrium", body },
});

function comparison(monopoly, rivals) {
  const buying = (market) => percent(1 - market.no_purchase_share);
  const alone = `One seller earns ${amount(monopoly.profit)}`;
  if (!rivals) return { headline: alone, lead: "There is no answer under competition." };
  if (rivals.owners.length === 1) {
    return { headline: alone, lead: "One firm owns everything. Give a nest another owner to see competition." };
  }
  return {
    headline: `${alone}; ${rivals.owners.length} rivals earn ${amount(rivals.profit)} between them`,
    lead: `${buying(monopoly)} of customers buy at a monopoly’s prices, and ${buying(rivals)} when the owners compete.`,
  };
}

async function answer(named, ask, inputs) {
  const [monopoly, { answer: rivals, problem }] = await Promise.all([ask(named.monopoly), attempt(ask(named.rivals))]);
  return {
    ...comparison(monopoly, rivals),
    warnings: [...monopoly.warnings, ...(rivals?.warnings ?? [problem])],
    problems: problem ? [problem] : [],
    body: [
      figures(
        ["Monopoly profit", amount(monopoly.profit), "one seller sets every price"],
        rivals && ["Competitive profit", amount(rivals.profit), "all owners together"],
        rivals &&
          monopoly.profit > 0 && ["Lost to competition", percent(1 - rivals.profit / monopoly.profit), "of the profit"],
      ),
      marketCards(monopoly, rivals, inputs),
    ],
  };
}

export const nestedView = {
  id: "nested-logit",
  title: "Nested logit",
  intro: "Price products that take sales from each other. Customers pick a nest, then a product, or buy nothing.",
  open: () => ({ form: FORM(EXAMPLE), requests, answer }),
};
