// Single labelled inputs.
//
// A field is a function from a starting value to a control, {nodes, read(pointer, reading)}. `read` gives the value
// to send, or undefined for none, and notes in `reading` where that pointer's faults go.

import { html, newId } from "../dom.js";
import { faultPlace } from "./faults.js";
import { Unreadable, nudged, parseFraction, parseNumber, parseNumbers } from "./numbers.js";

/** The control for any input element. `value` may throw Unreadable. Messages call it by `name`. */
export function labelled(label, input, value, { hint, wide, kind = "", name = label } = {}) {
  input.id = newId();
  const note = html("p", { class: "hint", id: newId() }, hint);
  input.setAttribute("aria-describedby", note.id);
  const place = faultPlace(name, input);
  const caption = html("label", { for: input.id }, label);
  return {
    input,
    note,
    nodes: [html("div", { class: `field ${kind} ${wide ? "wide" : ""}` }, caption, input, note), place.node],
    read(pointer, reading) {
      reading.places.set(pointer, place);
      try {
        return value();
      } catch (error) {
        if (!(error instanceof Unreadable)) throw error;
        reading.faults.push({ pointer, detail: error.message });
      }
    },
  };
}

function typed(label, initial, parse, options, attributes) {
  const { placeholder, required } = options;
  const input = html("input", { value: initial, placeholder, autocomplete: "off", spellcheck: "false", ...attributes });
  const value = () => {
    if (input.value.trim()) return parse(input.value.trim());
    if (required) throw new Unreadable("This is needed. Fill it in.");
  };
  return labelled(label, input, value, options);
}

export const text = (label, options = {}) => (initial) => typed(label, initial, String, options);

export const fraction = (label, options) => (initial) => typed(label, initial, parseFraction, options);

export const numbers = (label, options = {}) => (initial) =>
  typed(label, initial?.join(", "), parseNumbers, { required: !options.placeholder, wide: true, ...options });

/** It is optional if it has a `placeholder`, which says what empty means. The arrow keys step it. */
export const number = (label, options = {}) => (initial) => {
  function onkeydown(event) {
    const direction = { ArrowUp: 1, ArrowDown: -1 }[event.key];
    if (!direction) return;
    event.preventDefault();
    event.target.value = nudged(event.target.value.trim(), direction, options.whole);
    announce(event.target);
  }
  const inputmode = options.signed ? null : "decimal"; // A phone's decimal keypad has no minus.
  return typed(label, initial, parseNumber, { required: !options.placeholder, ...options }, { inputmode, onkeydown });
};

/** `choices` maps each value to its name. The value "" stands for none. */
export const choice = (label, choices, options = {}) => (initial) => {
  const entries = Object.entries(choices).map(([value, name]) => new Option(name, value, false, value === initial));
  const select = html("select", {}, entries);
  return labelled(label, select, () => select.value || undefined, options);
};

/** It sends nothing while it agrees with `usual`, the API's default. */
export const toggle = (label, { usual = false, hint } = {}) => (initial = usual) => {
  const box = html("input", { type: "checkbox", checked: initial });
  return labelled(label, box, () => (box.checked === usual ? undefined : !usual), { hint, wide: true, kind: "toggle" });
};

/** Tell the form of a change that the browser did not see as input. */
export const announce = (element) => element.dispatchEvent(new Event("input", { bubbles: true }));
