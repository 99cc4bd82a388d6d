// One axis: its range, its ticks, and where a value falls on it.

import { shortened, written } from "../format.js";

/** `count` evenly spaced values, ends included. */
export const evenly = (low, high, count) =>
  Array.from({ length: count }, (_, index) => low + (high - low) * (index / (count - 1)));

export const least = (values) => values.reduce((a, b) => (Number.isFinite(b) && b < a ? b : a), Infinity);

export const greatest = (values) => values.reduce((a, b) => (Number.isFinite(b) && b > a ? b : a), -Infinity);

function roundStep(rough) {
  const power = 10 ** Math.floor(Math.log10(rough));
  return power * [1, 2, 5, 10].find((multiple) => multiple * power >= rough * 0.85);
}

function span(spec, values) {
  const low = spec.low ?? least(values);
  const high = spec.high ?? greatest(values);
  if (!Number.isFinite(low) || !Number.isFinite(high)) return [0, 1];
  if (high - low > 1e-9 * Math.abs(high)) return [low, high];
  const room = Math.abs(high) / 10 || 1;
  return [spec.low ?? low - room, Math.max(low, high) + room];
}

function tickText(value, step, size) {
  const digits = Math.min(15, Math.max(1, Math.floor(Math.log10(size)) - Math.floor(Math.log10(step)) + 1));
  return written(value, { maximumSignificantDigits: digits, notation: size >= 1e5 ? "compact" : "standard" });
}

/**
 * `spec` is {low, high, whole, tickFormat}, or {categories} for names at 0, 1, 2 and so on from the top.
 * An end that it leaves open is the tick beyond `values`.
 */
export function axis(spec, values, tickCount) {
  if (spec.categories) {
    const ticks = spec.categories.map((name, value) => ({ value, text: shortened(name, 16) }));
    return { low: ticks.length - 0.5, high: -0.5, ticks };
  }
  let [low, high] = span(spec, values);
  const step = Math.max(roundStep((high - low) / tickCount), spec.whole ? 1 : 0);
  if (spec.low === undefined) low = Math.floor(low / step) * step;
  if (spec.high === undefined) high = Math.ceil(high / step + 0.05) * step;
  const first = Math.ceil(low / step - 1e-9);
  const ticks = Array.from({ length: Math.floor(high / step + 1e-9) - first + 1 }, (_, index) => {
    const value = (first + index) * step;
    return { value, text: spec.tickFormat?.(value) ?? tickText(value, step, Math.max(-low, high)) };
  });
  return { low, high, ticks };
}

/** From values to pixels. Far-off values are held to a distance that SVG can still draw. */
export const scale = ({ low, high }, from, to) => (value) =>
  Math.round(10 * (from + (to - from) * Math.max(-1e3, Math.min(1e3, (value - low) / (high - low))))) / 10;
