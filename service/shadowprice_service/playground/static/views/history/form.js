// The form for a sales history. Apart from the file, its fields are the route's query parameters.

import { choice, number, text } from "../../form/fields.js";
import { merged, record, section } from "../../form/groups.js";
import { MODELS } from "../../form/models.js";

const FITTED = ["linear", "exponential", "constant_elasticity", "logit", "hybrid"];

const none = { placeholder: "none" };
const folded = { open: false };

export const historyForm = (file, { one, several }) =>
  merged(
    record({ file: () => file }),
    section("Columns", {
      price: one("Price column", "price", { needed: true }),
      quantity: one("Units sold column", "quantity", { needed: true }),
      group: one("Product column", "group"),
      cost_column: one("Cost column", "cost_column"),
      covariates: several("Other drivers of demand", "Such as promotions. Leaving one out can bias the price."),
    }),
    section("Cost and allowed prices", {
      cost: number("Unit cost", {
        placeholder: "from the cost column",
        wide: true,
        hint: "For all products, unless you choose a cost column.",
      }),
      min_price: number("Lowest price", none),
      max_price: number("Highest price", none),
      step: number("Price step", { placeholder: "any" }),
      ending: number("Price ending", { placeholder: "any" }),
    }),
    section(
      "Fitting",
      {
        model: choice("Demand model", {
          "": "Best fit",
          ...Object.fromEntries(FITTED.map((model) => [model, MODELS[model].name])),
        }),
        method: choice("Method", { "": "Likelihood", least_squares: "Least squares" }),
        trials: one("Offers made column", "trials"),
        exposure: one("Exposure column", "exposure"),
        sold_out: one("Sold out column", "sold_out"),
        link: choice("Hybrid link", { "": "Exponential", logistic: "Logistic" }),
        at: text("Hold drivers at", { placeholder: "their means", wide: true, hint: "Such as promotion:0" }),
        categories: several("Drivers to read as labels", "For codes that look like numbers, such as store 12."),
        yes: text("Answers that mean a purchase", { ...none, wide: true, hint: "For surveys, such as: yes, maybe" }),
      },
      folded,
    ),
    section(
      "Reading the file",
      {
        sheet: text("Worksheet", { placeholder: "automatic" }),
        decimal: choice("Decimal mark", { "": "Automatic", point: "Point: 1,234.5", comma: "Comma: 1.234,5" }),
        encoding: text("Text encoding", { placeholder: "automatic", wide: true }),
        ignore: several("Columns to ignore", "They are left out without a warning."),
      },
      folded,
    ),
  )({});
