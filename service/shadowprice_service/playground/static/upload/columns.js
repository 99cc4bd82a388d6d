// The fields that name a file's columns. They learn its headers from the service's answers.

import { html, replace } from "../dom.js";
import { labelled } from "../form/fields.js";
import { whole } from "../form/groups.js";

const AUTOMATIC = "automatic";
const NONE = "none";
const SHARED_ROLES = ["date", "shop", "category", "name"]; // Such a column can play a second part.

/** Names in one query value, quoted as in CSV where they need it. */
const joined = (names) => names.map((name) => (/[",]/.test(name) ? `"${name.replaceAll('"', '""')}"` : name)).join(",");

export function columnFields(changed) {
  const listeners = [];
  let headers = [];

  /** A choice of one column. Options are valued by position, since a header may be any text. */
  const one = (label, role, { needed, ...options } = {}) => () => {
    const automatic = new Option("Automatic", AUTOMATIC);
    const select = html("select", {}, automatic);
    listeners.push((isNew, used) => {
      if (isNew) {
        const columns = headers.map((header, index) => new Option(header, index));
        replace(select, automatic, !needed && new Option("None", NONE), columns).value = AUTOMATIC;
      }
      const found = select.value === AUTOMATIC && used && (used[role] ?? "none");
      automatic.text = found ? `Auto: ${found}` : "Automatic";
    });
    return labelled(label, select, () => (select.value === NONE ? "" : headers[select.value]), options);
  };

  /** A tick for each column that is free to play this part. */
  const several = (label, hint) =>
    whole(label, () => {
      const holder = html("div", { class: "ticks" });
      let boxes = [];
      listeners.push((isNew, used) => {
        if (isNew) {
          boxes = headers.map(() => html("input", { type: "checkbox" }));
          replace(holder, boxes.map((box, index) => html("label", {}, box, headers[index])));
        }
        const taken = Object.keys(used ?? {}).flatMap((role) => (SHARED_ROLES.includes(role) ? [] : used[role]));
        boxes.forEach((box, index) => (box.parentElement.hidden = !box.checked && taken.includes(headers[index])));
      });
      return {
        nodes: html("fieldset", {}, html("legend", {}, label), holder, html("p", { class: "hint" }, hint)),
        read: () => joined(headers.filter((_, index) => boxes[index].checked)) || undefined,
      };
    });

  function tell(columns, isNew, used) {
    headers = columns;
    for (const listener of listeners) listener(isNew, used);
  }

  /** Take the file's headers, and the column that was read for each part if the file could be read. */
  function learn(columns, used) {
    const isNew = JSON.stringify(columns) !== JSON.stringify(headers);
    const replacesOthers = isNew && headers.length > 0;
    tell(columns, isNew, used);
    // Another worksheet has other headers. That clears the choices, so the answer in hand no longer matches them.
    if (replacesOthers) changed();
  }

  return { one, several, learn, forget: () => tell([], true) };
}
