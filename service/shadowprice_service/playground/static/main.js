// Shows the view that the address names.

import { html } from "./dom.js";
import { onNewKey } from "./key.js";
import { historyView } from "./views/history/view.js";
import { menuView } from "./views/menu/view.js";
import { nestedView } from "./views/nested/view.js";
import { portfolioView } from "./views/portfolio/view.js";
import { productView } from "./views/product/view.js";
import { repriceView } from "./views/reprice/view.js";
import { seasonView } from "./views/season/view.js";
import { workbench } from "./workbench.js";

const VIEWS = [repriceView, productView, historyView, portfolioView, seasonView, menuView, nestedView];

const links = VIEWS.map((view) => html("a", { href: `#${view.id}` }, view.title));
const benches = new Map(); // A view keeps its inputs while another is shown.
let shown;

function show() {
  const view = VIEWS.find(({ id }) => `#${id}` === location.hash) ?? VIEWS[0];
  if (!benches.has(view)) benches.set(view, workbench(view));
  shown = benches.get(view);
  links.forEach((link, index) => (link.ariaCurrent = VIEWS[index] === view ? "page" : null));
  document.title = `${view.title} · Shadowprice`;
  document.querySelector("main").replaceChildren(shown.node);
  shown.resume();
}

document.getElementById("views").append(...links);
addEventListener("hashchange", show);
onNewKey(() => shown.resume());
show();
