// The controls above a fitted history: which product to show, and the downloads.

import { attempt, send } from "../../api.js";
import { button, html, newId, replace } from "../../dom.js";

function save(content, name) {
  const href = URL.createObjectURL(content);
  html("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export function historyToolbar(changed) {
  const select = html("select", { id: newId(), oninput: changed });
  const picker = html("div", { class: "picker" }, html("label", { for: select.id }, "Product shown"), select);
  const status = html("span", { role: "status" });
  let ids = [];
  let requests;

  async function download(format) {
    if (status.closest('[data-state="updating"]')) return; // The request in hand is for earlier inputs.
    const request = requests[format];
    const name = `${request.file.name.replace(/\.\w+$/, "")}-prices.${format}`;
    status.textContent = "Preparing…";
    const { answer, problem } = await attempt(send(request));
    status.textContent = problem?.detail ?? "";
    if (answer) save(answer, name);
  }

  const downloaders = [
    button("For Excel", () => download("xlsx")),
    button("Download results (CSV)", () => download("csv"), { class: "primary" }),
  ];
  return {
    node: html("div", { class: "toolbar" }, picker, status, downloaders),

    /** Offer these groups and these downloads. Gives the group to show: the same as before, or the first with a fit. */
    offer(groups, named) {
      const kept = ids[select.selectedIndex];
      const before = JSON.stringify(ids);
      ids = groups.map((group) => group.id);
      if (JSON.stringify(ids) !== before) {
        replace(select, ids.map((id) => new Option(id ?? "")));
        select.selectedIndex = ids.includes(kept) ? ids.indexOf(kept) : Math.max(0, groups.findIndex((g) => !g.error));
      }
      picker.hidden = groups.length < 2;
      requests = named;
      return groups[select.selectedIndex];
    },

    pick(index) {
      select.selectedIndex = index;
      select.focus();
      changed();
    },
  };
}
