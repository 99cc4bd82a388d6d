// The shares of a price that go in tax and in fees.

import { fraction } from "./fields.js";

export const RATES = {
  tax_rate: fraction("Tax in the prices", { placeholder: "none", hint: "Such as 20% VAT." }),
  fee_rate: fraction("Fee on each sale", { placeholder: "none", hint: "Such as 3% for cards." }),
};
