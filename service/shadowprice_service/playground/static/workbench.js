// Runs one view: reads its form, asks the service, and shows the newest answer or the reason for none.
//
// A view is {id, title, intro, open(changed)}. `open` gives:
//   form                            its control (see form/fields.js)
//   requests(inputs)                the named requests that the inputs stand for
//   answer(requests, ask, inputs)   resolves to {headline, lead, warnings, problems, body}
//   ready, toolbar                  optional: a promise to wait for, and controls to keep under the headline

import { Problem, send } from "./api.js";
import { curlBlock } from "./curl.js";
import { button, html, replace } from "./dom.js";
import { clearFaults, readForm, showProblem } from "./form/faults.js";
import { withLinks } from "./form/mentions.js";
import { counted } from "./format.js";
import { refusal } from "./refusal.js";
import { card, warningList } from "./report.js";

const TYPING_PAUSE_MS = 180;

export function workbench(view) {
  const { form, requests, answer, ready, toolbar } = view.open(() => update(0));
  const inputs = html("form", { class: "inputs", "aria-label": "Inputs", novalidate: true }, form.nodes);
  const summary = html("div", { class: "summary", tabindex: -1 });
  const body = html("div", { class: "cards" });
  const commands = html("div", { class: "commands" });
  // Narrow screens pin this under the form. Elsewhere only screen readers and the keyboard meet it.
  const glance = html("span", { role: "status" });
  const toAnswer = () => {
    summary.scrollIntoView();
    summary.focus();
  };
  const node = html(
    "div",
    { class: "workbench", "data-state": "updating" },
    html(
      "div",
      { class: "side" },
      html("h1", {}, view.title),
      html("p", { class: "intro" }, view.intro),
      button("Skip to the answer", toAnswer, { class: "skip" }),
      inputs,
      html("div", { class: "glance" }, glance, button("See answer", toAnswer)),
    ),
    html(
      "div",
      { class: "results" },
      html("p", { class: "updating", "aria-hidden": "true" }, html("span", {}, "Updating…")),
      html("section", { class: "answer", "aria-label": "Answer" }, summary, toolbar, body),
      card("Ask the API yourself", "The same request, ready for a shell.", commands),
    ),
  );
  let running;

  function enter(state) {
    node.dataset.state = state;
    body.ariaBusy = String(state === "updating");
  }

  function present({ headline, lead, warnings = [], problems = [], body: parts }, reading, state) {
    clearFaults(inputs);
    for (const problem of problems) showProblem(problem, reading);
    const notes = [...new Set(warnings.map(({ detail }) => detail))].map((detail) => withLinks(detail, reading));
    const words = typeof lead === "string" ? withLinks(lead, reading) : lead;
    replace(summary, html("h2", {}, headline), html("div", { class: "lead" }, words), warningList(notes));
    replace(body, parts);
    glance.textContent = notes.length ? `${headline} (${counted(notes.length, "warning")})` : headline;
    enter(state);
  }

  async function update(pause) {
    running?.abort();
    const { signal } = (running = new AbortController());
    enter("updating");
    await Promise.all([ready, new Promise((resolve) => setTimeout(resolve, pause))]);
    if (signal.aborted) return;
    const reading = readForm(form);
    let named = {};
    const showCommands = () => replace(commands, Object.values(named).map(curlBlock));
    try {
      if (reading.faults.length) throw new Problem({ code: "invalid_request", errors: reading.faults });
      named = requests(reading.value);
      showCommands();
      const result = await answer(named, (request) => send(request, signal), reading.value);
      if (!signal.aborted) present(result, reading, "current");
    } catch (error) {
      if (signal.aborted) return;
      showCommands(); // A refusal may have shown that they need a key.
      present(refusal(error, reading, () => update(0)), reading, "refused");
    }
  }

  inputs.addEventListener("input", () => update(TYPING_PAUSE_MS));
  inputs.addEventListener("submit", (event) => event.preventDefault());
  return { node, resume: () => node.dataset.state === "current" || update(0) };
}
