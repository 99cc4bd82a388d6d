// The controls above a fitted history: which product to show, and the download.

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
  let request;

  async function download() {
    if (status.closest('[data-state="updating"]')) return; // The request in hand is for earlier inputs.
    const name = `${request.file.name.replace(/\.\w+$/, "")}-prices.csv`;
    status.textContent = "Preparing…";
    const { answer, problem } = await attempt(send(request));
    status.textContent = problem?.detail ?? "";
    if (answer) save(answer, name);
  }

  const downloader = button("Download results (CSV)", download, { class: "primary" });
  return {
    node: html("div", { class: "toolbar" }, picker, status, downloader),

    /** Offer these groups and this download. Gives the group to show: the same as before, or the first with a fit. */
    offer(groups, csvRequest) {
      const kept = ids[select.selectedIndex];
      const before = JSON.stringify(ids);
      ids = groups.map((group) => group.id);
      if (JSON.stringify(ids) !== before) {
        replace(select, ids.map((id) => new Option(id ?? "")));
        select.selectedIndex = ids.includes(kept) ? ids.indexOf(kept) : Math.max(0, groups.findIndex((g) => !g.error));
      }
      picker.hidden = groups.length < 2;
      request = csvRequest;
      return groups[select.selectedIndex];
    },

    pick(index) {
      select.selectedIndex = index;
      select.focus();
      changed();
    },
  };
}
