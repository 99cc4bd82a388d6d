// The buttons that save an answer as a file.

import { attempt, send } from "../api.js";
import { button, html } from "../dom.js";

function save(content, name) {
  const href = URL.createObjectURL(content);
  html("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** `requestFor` gives the request for "csv" or "xlsx" that matches the answer shown. */
export function downloadButtons(requestFor) {
  const status = html("span", { role: "status" });

  async function download(format) {
    if (status.closest('[data-state="updating"]')) return; // The request in hand is for earlier inputs.
    const request = requestFor(format);
    const name = `${request.file.name.replace(/\.\w+$/, "")}-prices.${format}`;
    status.textContent = "Preparing…";
    const { answer, problem } = await attempt(send(request));
    status.textContent = problem?.detail ?? "";
    if (answer) save(answer, name);
  }

  return [
    button("Download for Excel", () => download("xlsx"), { class: "primary" }),
    button("Download CSV", () => download("csv")),
    status,
  ];
}
