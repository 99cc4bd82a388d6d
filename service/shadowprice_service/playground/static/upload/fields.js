// The fields that every form for a sales file has. `one` and `several` are those of columns.js.

import { choice, number, text } from "../form/fields.js";
import { section } from "../form/groups.js";

const DISCOUNT_UNITS = {
  "": "Automatic",
  percent: "Percentages",
  fraction: "Fractions",
  per_unit: "Amounts off a unit",
  per_line: "Amounts off a line",
};

export const STEPS = {
  step: number("Price step", { placeholder: "any", hint: "Such as 0.05" }),
  ending: number("Price ending", { placeholder: "any", hint: "Such as 0.99" }),
};

export const mainColumns = (one, several) => ({
  price: one("Price column", "price", { needed: true }),
  quantity: one("Units sold column", "quantity", { needed: true }),
  group: one("Product column", "group"),
  date: one("Date column", "date"),
  cost_column: one("Cost column", "cost_column"),
  period: choice("Add up orders by", { "": "Automatic", day: "Day", week: "Week", month: "Month" }),
  covariates: several("Other drivers of demand", "Such as promotions. Leaving one out can bias the price."),
});

export const moreColumns = (one, several) => ({
  revenue: one("Revenue column", "revenue"),
  list_price: one("Regular price column", "list_price"),
  discount: one("Discount column", "discount"),
  discount_unit: choice("Discounts are", DISCOUNT_UNITS),
  category: one("Category column", "category"),
  split: several("Also tell products apart by", "Such as the store, or the pack size."),
});

export const readingSection = (several) =>
  section(
    "Reading the file",
    {
      sheet: text("Worksheet", { placeholder: "automatic" }),
      decimal: choice("Decimal mark", { "": "Automatic", point: "Point: 1,234.5", comma: "Comma: 1.234,5" }),
      day_first: choice("03/04/2025 is", { "": "Automatic", true: "3 April", false: "March 4" }),
      encoding: text("Text encoding", { placeholder: "automatic" }),
      ignore: several("Columns to ignore", "They are left out without a warning."),
    },
    { open: false },
  );
