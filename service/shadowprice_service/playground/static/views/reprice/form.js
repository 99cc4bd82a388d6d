// The form for a price list. Apart from the files, its fields are the route's query parameters.

import { fraction, number } from "../../form/fields.js";
import { merged, record, section } from "../../form/groups.js";
import { RATES } from "../../form/rates.js";
import { STEPS, mainColumns, moreColumns, readingSection } from "../../upload/fields.js";

const none = { placeholder: "none" };
const folded = { open: false };

export const repriceForm = ({ file, products, columns: { one, several } }) =>
  merged(
    record({ file: () => file }),
    section("Costs and tax", {
      products: () => products,
      margin: fraction("Usual margin", {
        ...none,
        wide: true,
        hint: "For products with no cost. At 40%, the cost is 60% of the price before tax.",
      }),
      ...RATES,
    }),
    section("Allowed prices", {
      max_increase: fraction("Largest rise", { placeholder: "15%" }),
      max_decrease: fraction("Largest cut", { placeholder: "15%" }),
      ...STEPS,
      min_margin: fraction("Least margin", { ...none, hint: "Such as 25% of the price." }),
    }),
    section(
      "Columns",
      {
        ...mainColumns(one, several),
        ...moreColumns(one, several),
        sold_out: one("Sold out column", "sold_out"),
        cost: number("One cost for all products", none),
      },
      folded,
    ),
    readingSection(several),
  )({});
