"""What to know about a price list as a whole: its total, its check, and its doubts."""

from collections import Counter

import numpy as np

from shadowprice.core.errors import Notice
from shadowprice.core.messages import Message
from shadowprice.estimation.pooling.averages import are_averages
from shadowprice.estimation.pooling.estimate import ShopEstimate
from shadowprice.estimation.pooling.holdout import Holdout
from shadowprice.estimation.pooling.screening import Screened
from shadowprice.tables.faults import listed, quoted, the_option
from shadowprice.tables.reprice.reasons import money
from shadowprice.tables.reprice.result import Check, Repriced, Summary
from shadowprice.tables.reprice.shop import Shop
from shadowprice.tables.sales.skips import counted

_CLEARLY = 1.645  # Standard errors.
_ENOUGH_CHANGES = 20
_SMALL_SHOP = 10
_INDEPENDENT = "It assumes that products do not take sales from each other."
_AVERAGES = Notice(
    "average_prices",
    Message(
        "The prices seem to be averages, after coupons or over several shops, so today's may be a little off. Give "
        "each product's current_price in ",
        the_option("products"),
        ", or export the order lines.",
    ),
)


def summary_of(results: list[Repriced], interval: tuple[float, float], period: str) -> Summary:
    actions = Counter(result.action for result in results)
    before, after = sum(each.current_profit for each in results), sum(each.profit for each in results)
    gain, tests = after - before, sum(each.test is not None for each in results)
    detail = f"Raise {actions['raise']:,}, lower {actions['lower']:,} and hold {actions['hold']:,}."
    if actions["hold"] < len(results):
        low, high = (money(round(end, 2)) for end in interval)
        share = f", or {gain / before:.1%} of today's profit" if before > 0 else ""
        detail += f" The expected gain is {money(round(gain, 2))} a {period} (95%: {low} to {high}){share}."
        if interval[0] <= 0:
            detail += " The evidence is thin, so there may be no gain."
    if tests:
        detail += f" {counted(tests, 'product')} would repay a price test."
    if tests > 1:
        detail += " Start half of them at the low price and half at the high."
    counts = actions["raise"], actions["lower"], actions["hold"], tests
    return Summary(*counts, period, float(before), float(after), float(gain), interval, f"{detail} {_INDEPENDENT}")


def check_of(holdout: Holdout | None, period: str) -> Check:
    if holdout is None:
        return Check(0, None, None, None, f"There are too few {period}s to check the fit on ones that it has not seen.")
    errors = holdout.error, holdout.error_without_price
    detail = (
        f"Fitted without the last {holdout.periods} {period}s, the model missed their sales by {errors[0]:.0%}, and a "
        f"forecast that ignores price missed by {errors[1]:.0%}."
    )
    helps = None
    if holdout.advantage > _CLEARLY:
        helps, verdict = True, "Price helps to predict sales."
    elif holdout.price_changes >= _ENOUGH_CHANGES and errors[0] >= errors[1]:
        helps, verdict = False, f"Price explained nothing in those {period}s."
    elif holdout.price_changes:
        verdict = f"Those {period}s are too few to be sure which is better."
    else:
        verdict = f"Prices hardly changed in those {period}s, so this does not test the response to price."
    return Check(holdout.periods, *errors, helps, f"{detail} {verdict}")


def notices_on_fit(shop: Shop, screened: Screened, estimate: ShopEstimate, prices_assumed: bool) -> list[Notice]:
    notices, period = [], shop.period
    if not estimate.has_evidence.any():
        notices.append(_no_evidence(estimate))
    if prices_assumed and are_averages(shop.sales):
        notices.append(_AVERAGES)
    # With no categories, a large shop's mean price follows its season more than its rivalries.
    small = len(shop.members) <= _SMALL_SHOP
    names = [shop.categories[number] for number in np.flatnonzero(estimate.competing).tolist()]
    if rivals := [quoted(name) if name else "this shop" for name in names if name or small]:
        detail = (
            f"Products in {listed(rivals)} seem to take sales from each other, which this list assumes that they do "
            "not. Their cuts will gain less than shown, and their rises more. Price them as a product line."
        )
        notices.append(Notice("substitutes", detail))
    if count := int((screened.promoted & screened.usable).sum()):
        detail = f"Over all products, promotions were found in {counted(count, period)}. Their lift is kept apart."
        notices.append(Notice("promotions_found", detail))
    if count := estimate.stock_outs:
        detail = f"Over all products, stock seems to have run out in {counted(count, period)}. That is left out."
        notices.append(Notice("stock_outs_skipped", detail))
    if count := int(screened.clearing.sum()):
        detail = f"The last markdown of {counted(count, 'product')} looks like a clearance, and is left out."
        notices.append(Notice("clearance_skipped", detail))
    return notices


def _no_evidence(estimate: ShopEstimate) -> Notice:
    if estimate.measured:
        cause = "Prices changed, but sales did not clearly fall when they rose, so price explains nothing here. "
        remedy = "Run the suggested price tests, or name what else drove sales and prices in "
        return Notice("price_explains_nothing", Message(cause, remedy, the_option("covariates"), "."))
    detail = "Prices have not varied enough to show how buyers respond, so none is changed on a guess."
    return Notice("no_price_evidence", f"{detail} Run the price tests that the products' reasons suggest.")
