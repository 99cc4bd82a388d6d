// Reads a form, and puts each fault beside the field that its JSON Pointer names.

import { html, newId } from "../dom.js";
import { mentioned, withLabels } from "./mentions.js";

/** The form's value, the place of each pointer in it, and the text that could not be read. */
export function readForm(form) {
  const reading = { places: new Map(), faults: [] };
  reading.value = form.read("", reading);
  return reading;
}

function reveal(element) {
  for (let fold = element.closest("details"); fold; fold = fold.parentElement.closest("details")) fold.open = true;
}

/** The list entries that hold an element, from the outside in: Nest 2, Product 1. */
function itemsAround(element) {
  const item = element.parentElement?.closest("[data-item]");
  return item ? [...itemsAround(item), item.dataset.item] : [];
}

/** Where the faults of one input, or of a group of them, are shown. */
export function faultPlace(label, target) {
  const node = html("p", { class: "fault", id: newId(), hidden: true });
  const isGroup = !target.matches("input, select");
  target.setAttribute("aria-describedby", `${node.id} ${target.getAttribute("aria-describedby") ?? ""}`.trim());
  return {
    node,
    name: () => [...itemsAround(target), label].filter(Boolean).join(", "),
    focus: () => {
      reveal(node);
      const inputs = isGroup ? [...target.querySelectorAll("input, select, button")] : [target];
      inputs.find((input) => input.offsetParent)?.focus();
    },
    show(detail) {
      if (!node.textContent.includes(detail)) node.append(`${detail} `);
      node.hidden = false;
      if (!isGroup) target.ariaInvalid = "true";
      reveal(node);
    },
  };
}

/** The field itself, or else the nearest thing that holds it. */
export function placeOf(pointer, { places }) {
  while (pointer && !places.has(pointer)) pointer = pointer.slice(0, pointer.lastIndexOf("/"));
  return places.get(pointer);
}

/** A problem with no pointer goes beside the fields that its remedy names. */
export function showProblem({ detail, errors }, reading) {
  if (!errors.length) for (const place of mentioned(detail, reading)) place.show(withLabels(detail, reading));
  for (const fault of errors) {
    const entry = reading.places.has(fault.pointer) ? null : fault.pointer.match(/\/(\d+)$/);
    const which = entry ? `Entry ${Number(entry[1]) + 1}: ` : "";
    placeOf(fault.pointer, reading)?.show(which + withLabels(fault.detail, reading));
  }
}

export function clearFaults(root) {
  for (const node of root.querySelectorAll(".fault")) Object.assign(node, { hidden: true, textContent: "" });
  for (const input of root.querySelectorAll("[aria-invalid]")) input.ariaInvalid = null;
}
