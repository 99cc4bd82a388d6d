// The form for a sales history. Apart from the files, its fields are the route's query parameters.

import { choice, fraction, number, text, toggle } from "../../form/fields.js";
import { merged, record, section } from "../../form/groups.js";
import { MODELS } from "../../form/models.js";
import { RATES } from "../../form/rates.js";
import { STEPS, mainColumns, moreColumns, readingSection } from "../../upload/fields.js";

const FITTED = ["linear", "exponential", "constant_elasticity", "logit", "hybrid"];

const none = { placeholder: "none" };
const folded = { open: false };

export const historyForm = ({ file, products, columns: { one, several } }) =>
  merged(
    record({ file: () => file }),
    section("Columns", mainColumns(one, several)),
    section("More columns", moreColumns(one, several), folded),
    section("Cost and allowed prices", {
      cost: number("Unit cost", {
        placeholder: "from the cost column",
        wide: true,
        hint: "For all products, unless you choose a cost column.",
      }),
      min_price: number("Lowest price", none),
      max_price: number("Highest price", none),
      ...STEPS,
      ...RATES,
      products: () => products,
    }),
    section(
      "More price rules",
      {
        max_increase: fraction("Largest rise", { ...none, hint: "Such as 10% on today." }),
        max_decrease: fraction("Largest cut", { ...none, hint: "Such as 10% off today." }),
        min_margin: fraction("Least margin", { ...none, hint: "Such as 25% of the price." }),
        current_price: number("Today’s price", { placeholder: "the latest" }),
        ladder: text("Only these prices", { placeholder: "any", wide: true, hint: "Such as 4.99, 7.99, 9.99" }),
      },
      folded,
    ),
    section(
      "Fitting",
      {
        model: choice("Demand model", {
          "": "Best fit",
          ...Object.fromEntries(FITTED.map((model) => [model, MODELS[model].name])),
        }),
        method: choice("Method", { "": "Likelihood", least_squares: "Least squares" }),
        pool: toggle("Let like products share evidence", { hint: "It helps those with few sales or few prices." }),
        trials: one("Offers made column", "trials"),
        exposure: one("Exposure column", "exposure"),
        sold_out: one("Sold out column", "sold_out"),
        link: choice("Hybrid link", { "": "Exponential", logistic: "Logistic" }),
        at: text("Hold drivers at", { placeholder: "their means", wide: true, hint: "Such as promotion:0" }),
        categories: several("Drivers to read as labels", "For codes that look like numbers, such as store 12."),
        instruments: several("Instruments", "Things that moved your prices but not demand, such as a supplier’s cost."),
        yes: text("Answers that mean a purchase", { ...none, wide: true, hint: "For surveys, such as: yes, maybe" }),
      },
      folded,
    ),
    readingSection(several),
  )({});
