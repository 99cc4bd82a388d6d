// Reads a form, and puts each fault beside the field that its JSON Pointer names.

import { html, newId } from "../dom.js";

/** The form's value, the place of each pointer in it, and the text that could not be read. */
export function readForm(form) {
  const reading = { places: new Map(), faults: [] };
  reading.value = form.read("", reading);
  return reading;
}

function reveal(element) {
  for (let fold = element.closest("details"); fold; fold = fold.parentElement.closest("details")) fold.open = true;
}

/** Where the faults of one input, or of a group of them, are shown. */
export function faultPlace(label, target) {
  const node = html("p", { class: "fault", id: newId(), hidden: true });
  const isGroup = !target.matches("input, select");
  target.setAttribute("aria-describedby", `${node.id} ${target.getAttribute("aria-describedby") ?? ""}`.trim());
  return {
    node,
    name: () => [target.closest("[data-item]")?.dataset.item, label].filter(Boolean).join(": "),
    focus: () => {
      reveal(node);
      (isGroup ? target.querySelector("input, select, button") : target)?.focus();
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

export function showFaults(faults, reading) {
  for (const { pointer, detail } of faults) {
    const entry = reading.places.has(pointer) ? null : pointer.match(/\/(\d+)$/);
    placeOf(pointer, reading)?.show(entry ? `Entry ${Number(entry[1]) + 1}: ${detail}` : detail);
  }
}

export function clearFaults(root) {
  for (const node of root.querySelectorAll(".fault")) Object.assign(node, { hidden: true, textContent: "" });
  for (const input of root.querySelectorAll("[aria-invalid]")) input.ariaInvalid = null;
}
