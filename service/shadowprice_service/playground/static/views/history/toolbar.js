// The controls above a fitted history: which product to show, and the downloads.

import { html, newId, replace } from "../../dom.js";

export function historyToolbar(changed, downloads) {
  const select = html("select", { id: newId(), oninput: changed });
  const picker = html("div", { class: "picker" }, html("label", { for: select.id }, "Product shown"), select);
  let ids = [];

  return {
    node: html("div", { class: "toolbar" }, picker, downloads),

    /** Offer these groups. Gives the group to show: the same as before, or the first with a fit. */
    offer(groups) {
      const kept = ids[select.selectedIndex];
      const before = JSON.stringify(ids);
      ids = groups.map((group) => group.id);
      if (JSON.stringify(ids) !== before) {
        replace(select, ids.map((id) => new Option(id ?? "")));
        select.selectedIndex = ids.includes(kept) ? ids.indexOf(kept) : Math.max(0, groups.findIndex((g) => !g.error));
      }
      picker.hidden = groups.length < 2;
      return groups[select.selectedIndex];
    },

    pick(index) {
      select.selectedIndex = index;
      select.focus();
      changed();
    },
  };
}
