// Builds elements. A string child always becomes text, never markup.

const SVG = "http://www.w3.org/2000/svg";
let lastId = 0;

const isAbsent = (value) => value === undefined || value === null || value === false;

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name.replace(/^on/, ""), value);
    else if (!isAbsent(value)) element.setAttribute(name, value === true ? "" : value);
  }
  return replace(element, children);
}

export const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS(SVG, tag), attributes, children);

/** Give an element new children. They may be nested in arrays, and absent ones are skipped. */
export function replace(element, ...children) {
  element.replaceChildren();
  for (const child of children.flat(Infinity)) if (!isAbsent(child)) element.append(child);
  return element;
}

export const button = (label, onclick, attributes = {}) =>
  html("button", { type: "button", onclick, ...attributes }, label);

export const newId = () => `id-${++lastId}`;
