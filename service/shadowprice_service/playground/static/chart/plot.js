// A chart with two axes. It is drawn at its real width, so that its text stays readable on a phone.

import { html, newId, replace, svg } from "../dom.js";
import { axis, greatest, scale } from "./axis.js";
import { legend } from "./legend.js";
import { addReadout } from "./readout.js";

const LETTER_WIDTH = 7;
const MARGIN = { top: 30, right: 22, bottom: 44 };

function frameOf(spec, marks, width, height) {
  const [top, right, bottom] = [spec.y.label ? MARGIN.top : 8, width - MARGIN.right, height - MARGIN.bottom];
  const up = axis(spec.y, marks.flatMap((mark) => mark.ys), spec.y.ticks ?? 5);
  const left = 12 + LETTER_WIDTH * greatest([2, ...up.ticks.map((tick) => tick.text.length)]);
  const fewest = spec.x.ticks ?? (spec.x.whole ? 7 : 4.5);
  const across = axis(spec.x, marks.flatMap((mark) => mark.xs), Math.max(fewest, (right - left) / 75));
  const [x, y] = [scale(across, left, right), scale(up, bottom, top)];
  const holds = (atX, atY) => x(atX) >= left - 1 && x(atX) <= right + 1 && y(atY) >= top - 1 && y(atY) <= bottom + 1;
  return { x, y, left, right, top, bottom, across, up, holds };
}

const axes = (spec, { x, y, left, right, top, bottom, across, up }) => [
  up.ticks.map(({ value, text }) => [
    svg("path", { class: value === 0 && !spec.y.categories ? "baseline" : "grid", d: `M${left} ${y(value)}H${right}` }),
    svg("text", { class: "tick y", x: left - 8, y: y(value) }, text),
  ]),
  across.ticks.map(({ value, text }) => [
    svg("path", { class: "baseline", d: `M${x(value)} ${bottom}v5` }),
    svg("text", { class: "tick x", x: x(value), y: bottom + 19 }, text),
  ]),
  svg("path", { class: "baseline", d: `M${left} ${bottom}H${right}` }),
  svg("text", { class: "title x", x: (left + right) / 2, y: bottom + 39 }, spec.x.label),
  svg("text", { class: "title", x: 0, y: top - 17 }, spec.y.label),
];

function picture(spec, marks, frame, width, height) {
  const { left, right, top, bottom } = frame;
  const clip = newId();
  const drawn = (mark) => svg("g", { class: `mark ${mark.kind} tone-${mark.tone}` }, mark.draw(frame));
  return svg(
    "svg",
    { width, height, role: "img", "aria-label": spec.description },
    svg("clipPath", { id: clip }, svg("rect", { x: left, y: top - 2, width: right - left, height: bottom - top + 4 })),
    axes(spec, frame),
    svg("g", { "clip-path": `url(#${clip})` }, marks.filter((mark) => !mark.inFront).map(drawn)),
    marks.filter((mark) => mark.inFront).map(drawn),
  );
}

/**
 * `spec` is {description, x, y, marks, height}. Besides its range (see axis.js), an axis has a label, a format, and
 * may ask for about so many `ticks`.
 */
export function plot(spec) {
  const marks = spec.marks.flat().filter((mark) => mark && !mark.empty);
  const height = spec.height ?? 290;
  const holder = html("div");
  const canvas = html("div", { class: "canvas" }, holder);
  let frame;
  canvas.style.height = `${height}px`;
  new ResizeObserver(([{ contentRect }]) => {
    const width = Math.floor(contentRect.width);
    if (!width) return;
    frame = frameOf(spec, marks, width, height);
    replace(holder, picture(spec, marks, frame, width, height));
  }).observe(canvas);
  addReadout(canvas, spec, marks, () => frame);
  return html("figure", { class: "plot" }, canvas, legend(marks));
}
