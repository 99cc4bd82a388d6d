// A synthetic coffee shelf.

const RULES = { endings: [0.29, 0.49, 0.79, 0.99], max_increase: 0.2, max_decrease: 0.2 };

function item(id, price, cost, units, elasticity, more) {
  const demand = { model: "linear", intercept: units * (1 + elasticity), slope: (-units * elasticity) / price };
  for (const name of ["intercept", "slope"]) demand[name] = Number(demand[name].toPrecision(3));
  return { id, demand, cost, current_price: price, allowed_prices: RULES, ...more };
}

export const EXAMPLE = {
  objective: "profit",
  targets: [
    { measure: "revenue", min: 1.08, relative: true },
    { measure: "competitor_index", max: 0.95, tag: "key" },
    { measure: "changes", max: 6 },
  ],
  relations: [{ cheaper: "Beans 1 kg", dearer: "Beans 250 g", ratio: 0.3 }],
  items: [
    item("Beans 250 g", 6.49, 3.4, 520, 2.6, { tags: ["key"], competitor_price: 6.29 }),
    item("Beans 1 kg", 19.99, 12.5, 140, 1.6),
    item("Mild pods", 4.49, 1.6, 700, 2.4, { family: "Pods" }),
    item("Dark pods", 4.49, 1.7, 560, 2.1, { family: "Pods" }),
    item("Instant jar", 5.49, 3.6, 610, 1.5, { tags: ["key"], competitor_price: 5.49 }),
    item("Decaf", 7.29, 3.9, 160, 1.1),
    item("Filters", 2.99, 0.9, 380, 0.7),
    item("Grinder", 34.99, 17, 45, 3.1),
  ],
};
