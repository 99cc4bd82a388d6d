// What can be drawn on a plot.
//
// A mark is {kind, name, tone, xs, ys, draw(frame)}: `xs` and `ys` are the values that the axes must hold, and a mark
// with a name is in the legend. `frame` has the scales x and y, and the edges left, right, top and bottom.

import { svg } from "../dom.js";

const drawable = ([x, y]) => Number.isFinite(x) && Number.isFinite(y);
const through = (points) => ({ points, xs: points.map(([x]) => x), ys: points.map(([, y]) => y) });

export const zip = (xs, ys) => xs.map((x, index) => [x, ys[index]]);

/** It breaks at each point that has no value. */
export const line = (points, { dashed, ...style }) => ({
  kind: dashed ? "line dashed" : "line",
  ...style,
  ...through(points),
  draw({ x, y }) {
    const moves = points.map((point, index) => {
      if (!drawable(point)) return "";
      return `${index && drawable(points[index - 1]) ? "L" : "M"}${x(point[0])} ${y(point[1])}`;
    });
    return svg("path", { d: moves.join("") });
  },
});

const RADII = { dot: 3, cloud: 3.2, ring: 4.5, pin: 6 };

export const dots = (points, { kind = "dot", ...style }) => ({
  kind,
  ...style,
  ...through(points),
  empty: !points.some(drawable),
  inFront: kind !== "cloud",
  draw: ({ x, y, holds }) =>
    points
      .filter((point) => drawable(point) && holds(...point))
      .map((point) => svg("circle", { cx: x(point[0]), cy: y(point[1]), r: RADII[kind] })),
});

/** A level across the whole plot, at {x} or at {y}. */
export const rule = (at, style) => ({
  kind: "line rule",
  ...style,
  xs: [at.x],
  ys: [at.y],
  draw: ({ x, y, left, right, top, bottom }) =>
    svg("path", { d: "x" in at ? `M${x(at.x)} ${top}V${bottom}` : `M${left} ${y(at.y)}H${right}` }),
});

/** Shades each [from, to] of the x axis. */
export const bands = (ranges, style) => ({
  kind: "band",
  ...style,
  xs: [],
  ys: [],
  empty: !ranges.length,
  draw: ({ x, top, bottom }) =>
    ranges.map(([from, to]) => svg("rect", { x: x(from), width: x(to) - x(from), y: top, height: bottom - top })),
});

/** Shades between `lows` and `highs` along `xs`. It does not stretch the y axis. */
export const ribbon = (xs, lows, highs, style) => ({
  kind: "band",
  ...style,
  xs,
  ys: [],
  empty: !xs.length,
  draw({ x, y }) {
    const outline = [...zip(xs, lows), ...zip(xs, highs).reverse()];
    return svg("polygon", { points: outline.map(([atX, atY]) => `${x(atX)},${y(atY)}`).join(" ") });
  },
});

/** Words above a point, kept inside the plot. */
export const label = ([atX, atY], text, style) => ({
  kind: "label",
  ...style,
  xs: [],
  ys: [],
  inFront: true,
  draw({ x, y, left, right, top, holds }) {
    const half = 4 * text.length;
    const position = { x: Math.max(left + half, Math.min(right - half, x(atX))), y: Math.max(top - 4, y(atY) - 13) };
    return holds(atX, atY) && svg("text", position, text);
  },
});
