// The demand models: each one's name, formula and fields, and an example for `n` buyers who pay around `p`.

import { choice, number, numbers } from "./fields.js";

const size = number("Market size");
const shapeAndScale = { size, shape: number("Shape"), scale: number("Scale") };
const points = { prices: numbers("Prices"), quantities: numbers("Units at each price") };
const examplePoints = (n, p) => ({
  prices: [0.6, 0.9, 1.2, 1.5, 2].map((share) => share * p),
  quantities: [0.9, 0.7, 0.45, 0.2, 0.05].map((share) => share * n),
});

export const MODELS = {
  linear: {
    name: "Linear",
    formula: "Units = units at price 0 + slope × price.",
    fields: { intercept: number("Units at price 0"), slope: number("Slope (negative)", { signed: true }) },
    example: (n, p) => ({ intercept: n, slope: -n / (2 * p) }),
  },
  exponential: {
    name: "Exponential",
    formula: "Units = size × exp(−price / mean).",
    fields: { size, mean: number("Mean willingness to pay") },
    example: (n, p) => ({ size: n, mean: p }),
  },
  constant_elasticity: {
    name: "Constant elasticity",
    formula: "Each 1% on the price changes units by the same percentage.",
    fields: {
      elasticity: number("Elasticity (negative)", { signed: true }),
      reference_quantity: number("Reference units"),
      reference_price: number("Reference price", { placeholder: "1" }),
    },
    example: (n, p) => ({ elasticity: -2.5, reference_quantity: n / 2, reference_price: p }),
  },
  logit: {
    name: "Logit",
    formula: "Units = size / (1 + exp(sensitivity × price − quality)).",
    fields: {
      size,
      quality: number("Quality", { signed: true }),
      sensitivity: number("Price sensitivity", { placeholder: "1" }),
    },
    example: (n, p) => ({ size: n, quality: 4, sensitivity: 4 / p }),
  },
  hybrid: {
    name: "Hybrid",
    formula: "Units respond to both price and log price.",
    fields: {
      size,
      sensitivity: number("Price sensitivity"),
      log_sensitivity: number("Log-price sensitivity"),
      link: choice("Link", { exp: "Exponential", logistic: "Logistic" }),
    },
    example: (n, p) => ({ size: n * Math.ceil(p ** 0.5), sensitivity: 0.8 / p, log_sensitivity: 0.5 }),
  },
  uniform: {
    name: "Uniform willingness to pay",
    formula: "What buyers would pay is spread evenly over a range.",
    fields: { size, low: number("Lowest they would pay"), high: number("Highest they would pay") },
    example: (n, p) => ({ size: n, low: 0.4 * p, high: 1.8 * p }),
  },
  normal: {
    name: "Normal willingness to pay",
    formula: "What buyers would pay follows a bell curve.",
    fields: { size, mean: number("Mean willingness to pay", { signed: true }), sd: number("Standard deviation") },
    example: (n, p) => ({ size: n, mean: p, sd: 0.3 * p }),
  },
  lognormal: {
    name: "Lognormal willingness to pay",
    formula: "A few buyers would pay far more than most.",
    fields: { size, median: number("Median they would pay"), sigma: number("Sigma of the log") },
    example: (n, p) => ({ size: n, median: p, sigma: 0.4 }),
  },
  gamma: {
    name: "Gamma willingness to pay",
    formula: "On average, buyers would pay shape × scale.",
    fields: shapeAndScale,
    example: (n, p) => ({ size: n, shape: 5, scale: p / 5 }),
  },
  weibull: {
    name: "Weibull willingness to pay",
    formula: "Units = size × exp(−(price / scale) ^ shape).",
    fields: shapeAndScale,
    example: (n, p) => ({ size: n, shape: 2.5, scale: 1.2 * p }),
  },
  valuations: {
    name: "Survey of valuations",
    formula: "Each respondent buys at any price up to their answer.",
    fields: {
      values: numbers("The most each would pay"),
      size: number("Market size", { placeholder: "their count" }),
    },
    example: (n, p) => ({ values: [0.5, 0.7, 0.8, 1, 1, 1.1, 1.2, 1.5, 1.9].map((share) => share * p), size: n }),
  },
  steps: {
    name: "Steps",
    formula: "Units hold up to each price, and are 0 above the last.",
    fields: points,
    example: examplePoints,
  },
  table: {
    name: "Table of points",
    formula: "Straight lines join the points. Units are 0 above the last.",
    fields: points,
    example: examplePoints,
  },
};
