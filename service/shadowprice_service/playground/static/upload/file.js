// The fields for files. The sales file can also be dropped anywhere on the page.

import { button, html } from "../dom.js";
import { announce, labelled } from "../form/fields.js";
import { Unreadable } from "../form/numbers.js";

const ACCEPTED = ".csv,.tsv,.txt,.xlsx,.xls,.ods,.parquet,.json,.jsonl";

/** `onNewFile` runs before the form hears of the change. `ready` settles once the file at `example` has loaded. */
export function fileControl(example, onNewFile) {
  const input = html("input", { type: "file", accept: ACCEPTED });
  let file;
  const chosen = () => {
    if (!file) throw new Unreadable("Choose a CSV file or a spreadsheet.");
    return file;
  };
  const options = { name: "File", wide: true, kind: "drop" };
  const control = labelled("Drop a spreadsheet here, or choose one", input, chosen, options);
  const zone = control.nodes[0];

  function take(dropped) {
    // One file's cost or columns must not price another. A mended copy of the same file keeps them.
    if (dropped.name !== file?.name) {
      input.form.reset();
      onNewFile();
    }
    file = dropped;
    control.note.replaceChildren("Showing ", html("b", {}, file.name));
    announce(zone);
  }

  async function loadExample() {
    const name = example.pathname.split("/").at(-1);
    const response = await fetch(example);
    const content = await response.blob();
    if (file || !response.ok) return;
    file = new File([content], name);
    control.note.replaceChildren("Showing a made-up example: ", html("a", { href: example, download: name }, name));
  }

  input.addEventListener("input", (event) => event.stopPropagation());
  input.addEventListener("change", () => {
    if (input.files.length) take(input.files[0]);
    input.value = ""; // So that the same file can be chosen again once it has been mended.
  });
  const onDrag = (type, act) =>
    addEventListener(type, (event) => {
      if (!zone.isConnected || !event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      zone.classList.toggle("over", type === "dragover");
      act?.(event.dataTransfer.files);
    });
  onDrag("dragover");
  onDrag("dragleave");
  onDrag("drop", (files) => files.length && take(files[0]));

  // Without the example, the field asks for a file.
  return { ...control, ready: loadExample().catch(() => {}) };
}

/** The optional table of products. */
export function productsControl() {
  const input = html("input", { type: "file", accept: ACCEPTED });
  const hint = "Optional: a row for each product, with its cost, category, price today and any rule. ";
  const control = labelled("Table of products", input, chosen, { wide: true, hint });
  const remover = button("Remove the table", remove, { class: "link", hidden: true });

  function chosen() {
    remover.hidden = !input.files.length;
    return input.files[0];
  }

  function remove() {
    input.value = "";
    input.focus();
    announce(input);
  }

  control.note.append(remover);
  return control;
}
