// A monopoly's prices, shares and profits beside those under competition.

import { bars } from "../../chart/bars.js";
import { amount, percent, price } from "../../format.js";
import { card, pair, table } from "../../report.js";

const SERIES = [
  { name: "Monopoly", tone: "blue" },
  { name: "Competition", tone: "orange" },
];

/** `rivals` is absent if no equilibrium was found. */
export function marketCards(monopoly, rivals, { nests }) {
  const markets = [monopoly, rivals].filter(Boolean);
  const nestName = (index) => nests[index].id ?? `Nest ${index + 1}`;
  const byProduct = (field) =>
    nests.flatMap((nest, n) =>
      nest.products.map((product, p) => ({
        name: product.id ?? `Product ${p + 1}`,
        note: nestName(n),
        values: markets.map((market) => market.nests[n].products[p][field]),
      })),
    );
  const nothing = { name: "Buy nothing", values: markets.map((market) => market.no_purchase_share) };
  const series = SERIES.slice(0, markets.length);
  // A firm with no name is what is left of one nest.
  const monopolyProfit = (owner, index) =>
    nests[index].products.reduce((sum, product, p) => {
      const sold = monopoly.nests[index].products[p];
      const owned = (product.owner ?? nests[index].owner ?? null) === owner;
      return owned ? sum + (sold.price - (product.cost ?? 0)) * sold.quantity : sum;
    }, 0);
  const firms = rivals?.owners.map(({ owner, nests: owned, profit }) => [
    owner ?? nestName(owned[0]),
    owned.map(nestName).join(", "),
    amount(owned.reduce((sum, index) => sum + monopolyProfit(owner, index), 0)),
    amount(profit),
  ]);
  return [
    pair(
      card("Prices", "What each product should cost.", bars(series, byProduct("price"), price)),
      card("Shares", "Of all customers.", bars(series, [...byProduct("share"), nothing], percent)),
    ),
    firms && card("Profit by owner", null, table("Owners", ["Owner", "Nests", "Monopoly", "Competition"], firms, 2)),
  ];
}
