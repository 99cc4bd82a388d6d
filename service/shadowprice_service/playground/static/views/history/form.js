// The form for a sales history. Apart from the files, its fields are the route's query parameters.

import { choice, number, text, toggle } from "../../form/fields.js";
import { merged, record, section } from "../../form/groups.js";
import { MODELS } from "../../form/models.js";

const FITTED = ["linear", "exponential", "constant_elasticity", "logit", "hybrid"];

const DISCOUNT_UNITS = {
  "": "Automatic",
  percent: "Percentages",
  fraction: "Fractions",
  per_unit: "Amounts off a unit",
  per_line: "Amounts off a line",
};

const none = { placeholder: "none" };
const folded = { open: false };

export const historyForm = (file, products, { one, several }) =>
  merged(
    record({ file: () => file }),
    section("Columns", {
      price: one("Price column", "price", { needed: true }),
      quantity: one("Units sold column", "quantity", { needed: true }),
      group: one("Product column", "group"),
      date: one("Date column", "date"),
      cost_column: one("Cost column", "cost_column"),
      period: choice("Add up orders by", { "": "Automatic", day: "Day", week: "Week", month: "Month" }),
      covariates: several("Other drivers of demand", "Such as promotions. Leaving one out can bias the price."),
    }),
    section(
      "More columns",
      {
        revenue: one("Revenue column", "revenue"),
        list_price: one("Regular price column", "list_price"),
        discount: one("Discount column", "discount"),
        discount_unit: choice("Discounts are", DISCOUNT_UNITS),
        category: one("Category column", "category"),
        split: several("Also tell products apart by", "Such as the store, or the pack size."),
      },
      folded,
    ),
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
      tax_rate: number("Tax in the prices", { ...none, hint: "0.2 is 20% VAT." }),
      fee_rate: number("Fee on each sale", { ...none, hint: "0.15 is 15%." }),
      products: () => products,
    }),
    section(
      "More price rules",
      {
        max_increase: number("Largest rise", { ...none, hint: "0.1 is 10% on today." }),
        max_decrease: number("Largest cut", { ...none, hint: "0.1 is 10% off today." }),
        min_margin: number("Least margin", { ...none, hint: "0.25 is 25% of the price." }),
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
    section(
      "Reading the file",
      {
        sheet: text("Worksheet", { placeholder: "automatic" }),
        decimal: choice("Decimal mark", { "": "Automatic", point: "Point: 1,234.5", comma: "Comma: 1.234,5" }),
        day_first: choice("03/04/2025 is", { "": "Automatic", true: "3 April", false: "March 4" }),
        encoding: text("Text encoding", { placeholder: "automatic" }),
        ignore: several("Columns to ignore", "They are left out without a warning."),
      },
      folded,
    ),
  )({});
