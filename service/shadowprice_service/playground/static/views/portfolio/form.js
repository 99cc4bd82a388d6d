// The form for a catalogue and its rules.

import { html } from "../../dom.js";
import { allowedPricesAndChanges } from "../../form/allowed.js";
import { demand } from "../../form/demand.js";
import { choice, number, text, toggle } from "../../form/fields.js";
import { list, merged, record, section } from "../../form/groups.js";

export const MEASURES = {
  profit: "Profit",
  revenue: "Revenue",
  quantity: "Units sold",
  margin: "Margin",
  price_index: "Price index",
  competitor_index: "Competitor index",
  changes: "Prices changed",
};

const none = { placeholder: "none" };

/** A list always has an entry, so a tick box is the way to have none. */
const switchable = (label, field) => (initial) => {
  const box = toggle(label)(true);
  const control = field(initial);
  const holder = html("div", { class: "wide" }, control.nodes);
  box.input.addEventListener("input", () => (holder.hidden = !box.input.checked));
  return {
    nodes: [box.nodes, holder],
    read: (pointer, reading) => (box.input.checked ? control.read(pointer, reading) : undefined),
  };
};

const words = (label, options) => (initial) => {
  const { nodes, read } = text(label, options)(initial?.join(", "));
  const split = (typed) => typed?.split(",").map((word) => word.trim()).filter(Boolean);
  return { nodes, read: (pointer, reading) => split(read(pointer, reading)) };
};

const TARGET = record({
  measure: choice("Measure", MEASURES),
  tag: text("Only items tagged", { placeholder: "all items" }),
  min: number("At least", { ...none, signed: true }),
  max: number("At most", { ...none, signed: true }),
  relative: toggle("As multiples of today", { hint: "1 is today’s value, and 1.05 is 5% more." }),
  soft: toggle("May give way", { hint: "If it cannot be met, come as close as possible." }),
});

const RELATION = record({
  dearer: text("The price of", { required: true, wide: true }),
  ratio: number("Is at least this multiple", { placeholder: "1" }),
  gap: number("Plus", { placeholder: "0", signed: true }),
  cheaper: text("Of the price of", { required: true, wide: true }),
});

const ITEM = merged(
  record({
    id: text("Item name", { wide: true }),
    cost: number("Unit cost", { placeholder: "0" }),
    current_price: number("Today’s price", none),
    competitor_price: number("Competitor’s price", none),
    tags: words("Tags", none),
    family: text("Family", { ...none, wide: true, hint: "Items in one family share a price." }),
  }),
  section("Demand", { demand: demand({ buyers: 1000, price: 6 }) }, { open: false }),
  section("Price rules", { allowed_prices: allowedPricesAndChanges }, { open: false }),
  section(
    "Tax and fees",
    {
      tax_rate: number("Tax rate", { placeholder: "0", hint: "0.2 is 20%." }),
      fee_rate: number("Fee rate", { placeholder: "0", hint: "Of the price paid." }),
    },
    { open: false },
  ),
);

export const FORM = merged(
  record({ objective: choice("Earn the most", { profit: "Profit", revenue: "Revenue" }, { wide: true }) }),
  section("Targets", { targets: switchable("Use targets", list("Target", TARGET)) }),
  section("Relations", { relations: switchable("Use relations", list("Relation", RELATION)) }, { open: false }),
  section("Items", { items: list("Item", ITEM) }),
);
