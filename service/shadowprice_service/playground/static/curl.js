// A request as a curl command for a POSIX shell, with a button to copy it.

import { address, files, headers, isForm } from "./api.js";
import { button, html } from "./dom.js";
import { keyIsRequired } from "./key.js";

const LINE_WIDTH = 88;

const quoted = (text) => `'${text.replaceAll("'", "'\\''")}'`;

/** JSON that breaks only what does not fit on a line. */
function laidOut(value, indent) {
  if (typeof value !== "object") return JSON.stringify(value);
  const isList = Array.isArray(value);
  const parts = Object.entries(value)
    .filter(([, part]) => part !== undefined)
    .map(([name, part]) => (isList ? "" : `"${name}": `) + laidOut(part, `${indent}  `));
  const [open, close] = isList ? "[]" : "{}";
  const line = open + parts.join(", ") + close;
  if (indent.length + line.length <= LINE_WIDTH || (isList && typeof value[0] === "number")) return line;
  return `${open}\n${parts.map((part) => `${indent}  ${part}`).join(",\n")}\n${indent}${close}`;
}

function bodyOptions(request) {
  if (isForm(request)) {
    // In a form, curl would read a comma or a semicolon in a bare file name as its own syntax.
    const path = (file) => `"./${file.name.replace(/["\\]/g, "\\$&")}"`;
    return files(request).map(([name, file]) => `-F ${quoted(`${name}=@${path(file)}`)}`);
  }
  if (request.file) return [`--data-binary ${quoted(`@./${request.file.name}`)}`];
  return [`-d ${quoted(laidOut(request.body, "  "))}`];
}

function command(request) {
  return [
    `curl ${quoted(address(request))}`,
    ...Object.entries(headers(request)).map(([name, value]) => `-H ${quoted(`${name}: ${value}`)}`),
    ...(keyIsRequired() ? ['-H "X-API-Key: $API_KEY"'] : []),
    ...bodyOptions(request),
  ].join(" \\\n  ");
}

async function copy(code, status) {
  try {
    await navigator.clipboard.writeText(code.textContent);
    status.textContent = "Copied";
  } catch {
    // Plain HTTP to another machine has no clipboard API.
    getSelection().selectAllChildren(code);
    status.textContent = document.execCommand("copy") ? "Copied" : "Selected: now copy it";
  }
}

export function curlBlock(request) {
  const code = html("code", {}, command(request));
  const status = html("span", { role: "status" });
  const copier = button("Copy", () => copy(code, status), { "aria-label": `Copy the command: ${request.title}` });
  return html(
    "div",
    { class: "curl" },
    html("header", {}, html("h3", {}, request.title), status, copier),
    html("pre", { tabindex: 0, role: "group", "aria-label": `curl command: ${request.title}` }, code),
  );
}
