// Fields made of other fields: objects, sections and lists.

import { button, html } from "../dom.js";
import { faultPlace } from "./faults.js";
import { announce } from "./fields.js";

/** An object with a field for each key. With nothing filled in, it is left out. */
export const record = (fields) => (initial = {}) => {
  const controls = Object.entries(fields).map(([name, field]) => [name, field(initial[name])]);
  return {
    nodes: html("div", { class: "fields" }, controls.map(([, control]) => control.nodes)),
    read(pointer, reading) {
      const entries = controls.map(([name, control]) => [name, control.read(`${pointer}/${name}`, reading)]);
      const given = entries.filter(([, value]) => value !== undefined);
      return given.length ? Object.fromEntries(given) : undefined;
    },
  };
};

/** Several records that make one object. */
export const merged = (...parts) => (initial) => {
  const controls = parts.map((part) => part(initial));
  return {
    nodes: controls.map((control) => control.nodes),
    read: (pointer, reading) => Object.assign({}, ...controls.map((control) => control.read(pointer, reading))),
  };
};

/** A field that also shows the faults that belong to none of its parts. */
export const whole = (label, field) => (initial) => {
  const control = field(initial);
  const node = html("div", { class: "wide" }, control.nodes);
  const place = faultPlace(label, node);
  node.append(place.node);
  return {
    nodes: node,
    read(pointer, reading) {
      reading.places.set(pointer, place);
      return control.read(pointer, reading);
    },
  };
};

/** A titled record that folds away. */
export const section = (title, fields, { open = true } = {}) => (initial) => {
  const { nodes, read } = record(fields)(initial);
  return { nodes: html("details", { class: "section", open }, html("summary", {}, title), nodes), read };
};

/** A list that can grow and shrink. A new entry starts as a copy of the last, without its name. */
export const list = (noun, field) =>
  whole(`${noun}s`, (initial) => {
    const entries = [];
    const holder = html("div", { class: "entries" });
    const adder = button(`Add ${noun.toLowerCase()}`, addCopy, { class: "add" });
    const peek = (entry) => entry.control.read("", { places: new Map(), faults: [] });

    function retitle() {
      entries.forEach((entry, index) => {
        const name = `${noun} ${index + 1}`;
        entry.node.dataset.item = entry.node.ariaLabel = entry.title.textContent = name;
        entry.subtitle.textContent = peek(entry)?.id ?? "";
        entry.remover.textContent = `Remove ${name.toLowerCase()}`;
        entry.remover.hidden = entries.length === 1;
      });
    }

    function add(value, open) {
      const entry = { control: whole("", field)(value), title: html("span") };
      entry.subtitle = html("span", { class: "name" });
      entry.remover = button("", () => remove(entry), { class: "link remove" });
      entry.summary = html("summary", {}, entry.title, entry.subtitle);
      entry.node = html("details", { class: "entry", open }, entry.summary, entry.control.nodes, entry.remover);
      entries.push(entry);
      holder.append(entry.node);
      return entry;
    }

    function addCopy() {
      add({ ...peek(entries.at(-1)), id: undefined }, true).summary.focus();
      announce(holder);
    }

    function remove(entry) {
      entries.splice(entries.indexOf(entry), 1);
      entry.node.remove();
      adder.focus();
      announce(holder);
    }

    initial.forEach((value, index) => add(value, index === 0));
    retitle();
    holder.addEventListener("input", retitle);
    return {
      nodes: [holder, adder],
      read: (pointer, reading) => entries.map((entry, index) => entry.control.read(`${pointer}/${index}`, reading)),
    };
  });
