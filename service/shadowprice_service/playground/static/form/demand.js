// The field for a demand curve: a choice of model, then that model's own fields.

import { html, replace } from "../dom.js";
import { choice } from "./fields.js";
import { list, record, whole } from "./groups.js";
import { MODELS } from "./models.js";

const tidy = (example) =>
  JSON.parse(JSON.stringify(example, (_, value) => (typeof value === "number" ? Number(value.toPrecision(3)) : value)));

const oneOf = (models, scale) =>
  whole("Demand", (initial) => {
    const names = Object.fromEntries(Object.entries(models).map(([model, { name }]) => [model, name]));
    const chooser = choice("Demand model", names, { wide: true })(initial.model);
    const holder = html("div", { class: "wide" });
    const built = {}; // Going back to a model brings back what was typed.

    function show() {
      const model = chooser.input.value;
      const { fields, formula, example } = models[model];
      built[model] ??= record(fields)(model === initial.model ? initial : tidy(example(scale.buyers, scale.price)));
      chooser.note.textContent = formula;
      replace(holder, built[model].nodes);
    }

    chooser.input.addEventListener("input", show);
    show();
    return {
      nodes: html("div", { class: "fields" }, chooser.nodes, holder),
      read(pointer, reading) {
        const model = chooser.read(`${pointer}/model`, reading);
        return { model, ...built[model].read(pointer, reading) };
      },
    };
  });

/** `scale` is {buyers, price}: a newly chosen model starts with values of about that size. */
export function demand(scale) {
  const part = (n, p) => ({ model: "normal", size: n, mean: p, sd: p / 6 });
  const sum = {
    name: "Sum of segments",
    formula: "Several kinds of buyer pay one price.",
    fields: { segments: list("Part", oneOf(MODELS, scale)) },
    example: (n, p) => ({ segments: [part(0.75 * n, 0.9 * p), part(0.25 * n, 1.8 * p)] }),
  };
  return oneOf({ ...MODELS, sum }, scale);
}
