// The field for the rules on which prices may be charged.

import { number, numbers } from "./fields.js";
import { record, whole } from "./groups.js";

const none = { placeholder: "none" };

const RULES = {
  min: number("Lowest price", none),
  max: number("Highest price", none),
  step: number("Price step", { placeholder: "any" }),
  endings: numbers("Price endings", { placeholder: "any", wide: false }),
  ladder: numbers("Only these prices", { placeholder: "any", hint: "In place of a step and endings." }),
  min_margin: number("Least margin", { ...none, hint: "0.25 is 25% of the price.", wide: true }),
};
const CHANGES = {
  max_increase: number("Largest rise", { ...none, hint: "0.1 is 10% on today." }),
  max_decrease: number("Largest cut", { ...none, hint: "0.1 is 10% off today." }),
};

export const allowedPrices = whole("Allowed prices", record(RULES));

/** For a request that has a current price to measure changes from. */
export const allowedPricesAndChanges = whole("Allowed prices", record({ ...RULES, ...CHANGES }));
