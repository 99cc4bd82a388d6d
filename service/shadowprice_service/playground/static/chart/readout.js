// Reads values off a plot's lines, under the pointer or with the arrow keys.

import { html, replace } from "../dom.js";
import { amount } from "../format.js";
import { swatch } from "./legend.js";

const KEY_STOPS = 40;

const nearest = (values, distance) => values.reduce((a, b) => (distance(b) < distance(a) ? b : a));

/** `frameNow` gives the frame as last drawn. Only marks that are `readable` are read. */
export function addReadout(canvas, spec, marks, frameNow) {
  const lines = marks.filter((mark) => mark.readable);
  const stops = [...new Set(lines.flatMap((mark) => mark.xs))].filter(Number.isFinite).sort((a, b) => a - b);
  if (!stops.length) return;
  const cursor = html("div", { class: "cursor", hidden: true });
  const tip = html("div", { class: "tip", role: "status", hidden: true });
  let at = stops[Math.floor(stops.length / 2)];

  function show(stop) {
    at = stop;
    const { x, left, right, top, bottom } = frameNow();
    const rows = lines.map((mark) => {
      const value = mark.points.findLast((point) => point[0] === at)?.[1];
      return html("div", {}, swatch(mark), `${mark.name}: `, html("b", {}, (spec.y.format ?? amount)(value)));
    });
    replace(tip, html("div", {}, `${spec.x.label}: `, html("b", {}, (spec.x.format ?? amount)(at))), rows);
    cursor.hidden = tip.hidden = false;
    const beside = x(at) > (left + right) / 2 ? x(at) - tip.offsetWidth - 10 : x(at) + 10;
    const tipLeft = Math.max(0, Math.min(beside, canvas.clientWidth - tip.offsetWidth));
    Object.assign(cursor.style, { left: `${x(at)}px`, top: `${top}px`, height: `${bottom - top}px` });
    Object.assign(tip.style, { left: `${tipLeft}px`, top: `${top}px` });
  }

  const hide = () => (cursor.hidden = tip.hidden = true);
  canvas.append(cursor, tip);
  canvas.tabIndex = 0;
  canvas.role = "group";
  canvas.ariaLabel = "Chart. The left and right arrow keys read its values.";
  canvas.addEventListener("pointermove", (event) => {
    const pixel = event.clientX - canvas.getBoundingClientRect().left;
    show(nearest(stops, (stop) => Math.abs(frameNow().x(stop) - pixel)));
  });
  canvas.addEventListener("keydown", (event) => {
    const direction = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (event.key === "Escape") hide();
    if (!direction) return;
    event.preventDefault();
    const index = stops.indexOf(at) + direction * Math.ceil(stops.length / KEY_STOPS);
    show(stops[Math.max(0, Math.min(stops.length - 1, index))]);
  });
  canvas.addEventListener("pointerleave", hide);
  canvas.addEventListener("blur", hide);
}
