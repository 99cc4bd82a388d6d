"""The result for each product."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from shadowprice.core.arrays import Flags, Floats
from shadowprice.core.errors import Notice, NotIdentifiable, PricingError
from shadowprice.core.messages import Message
from shadowprice.demand.classic import Exponential
from shadowprice.estimation.pooling.estimate import ShopEstimate
from shadowprice.estimation.pooling.screening import SAME_PRICE
from shadowprice.repricing.price_list import Chosen
from shadowprice.repricing.price_tests import PriceTests
from shadowprice.repricing.scenarios import Scenarios
from shadowprice.tables.faults import quoted
from shadowprice.tables.reprice.holds import Holds
from shadowprice.tables.reprice.reasons import NOT_GOODS, Facts, money, reason
from shadowprice.tables.reprice.result import NotRepriced, Plot, PriceTest, Repriced
from shadowprice.tables.reprice.shop import Shop
from shadowprice.tables.sales.sales import Sales
from shadowprice.tables.terms import column_of, in_file_terms

_LABELS = ("id", "row", "name", "category")
_NEARBY, _NEARLY_ALL = 1.02, 0.99
_NO_SALES = NotIdentifiable("It has no sale at a posted price, so there is nothing to price it from.")
_FREE = Notice("zero_cost", "Its cost is 0, so this is the price for the most revenue. Fill in the cost if it has one.")


@dataclass(frozen=True)
class Findings:
    """All that is known of the shop's products, in the shop's order. `testing` marks the tests worth running."""

    products: pl.DataFrame
    estimate: ShopEstimate
    scenarios: Scenarios
    holds: Holds
    chosen: Chosen
    tests: PriceTests
    testing: Flags
    errors: dict[int, PricingError]
    plots: list[Plot] | None

    @property
    def known(self) -> Flags:
        """The products whose response at today's price has evidence."""
        return self.estimate.has_evidence & ~self.holds.mixed & ~self.holds.untried


def results_of(sales: Sales, shop: Shop, findings: Findings) -> list[Repriced | NotRepriced]:
    """A result for each of the export's products, in their order."""
    found = dict(zip(shop.members.tolist(), _in_shop(shop, findings, sales.product_warnings), strict=True))
    paid = sales.rows.filter(pl.col("price") > 0).group_by("product").agg(pl.col("price").last())
    latest = dict(paid.rows())
    for product, (*labels, goods) in enumerate(sales.products.select(*_LABELS, "goods").iter_rows()):
        if product in found:
            continue
        named: dict[str, Any] = dict(zip(_LABELS, labels, strict=True))
        if goods or product not in latest:
            found[product] = _failed(named, _NO_SALES)
        else:
            price = latest[product]
            found[product] = Repriced(**named, action="hold", reason=NOT_GOODS, current_price=price, price=price)
    return [found[product] for product in range(len(found))]


def _in_shop(shop: Shop, findings: Findings, notices: dict[int, list[Notice]]) -> Iterator[Repriced | NotRepriced]:
    chosen, known = findings.chosen, findings.known.tolist()
    elasticities = np.quantile(
        findings.scenarios.elasticities(), [0.5, 0.025, 0.975], axis=1, method="hazen"
    ).T.tolist()
    curves, tests = (
        _exponentials(findings.scenarios, chosen.price).tolist(),
        zip(*map(np.ndarray.tolist, findings.tests), strict=True),
    )
    rows = findings.products.select(*_LABELS, "cost").iter_rows(named=True)
    each = zip(rows, _facts(shop, findings), tests, elasticities, curves, strict=True)
    for index, (row, facts, (low, high, periods, value), (elasticity, least, most), curve) in enumerate(each):
        cost = row.pop("cost")
        if index in findings.errors:
            yield _failed(row, findings.errors[index])
            continue
        test = PriceTest((low, high), periods, value) if findings.testing[index] else None
        holds = facts.price == facts.current_price
        yield Repriced(
            **row,
            action="hold" if holds else "raise" if facts.price > facts.current_price else "lower",
            reason=reason(facts, test, shop.period),
            current_price=facts.current_price,
            price=facts.price,
            cost=cost,
            current_quantity=facts.current_quantity,
            quantity=facts.quantity,
            current_profit=facts.current_profit,
            profit=facts.profit,
            chance_of_gain=facts.chance_of_gain,
            elasticity=elasticity if known[index] else None,
            elasticity_interval=(least, most) if known[index] else None,
            evidence=facts.evidence,
            demand=Exponential(*curve) if known[index] and 0 < curve[0] < np.inf else None,
            test=test,
            points=findings.plots[index] if findings.plots else None,
            warnings=(*notices.get(int(shop.members[index]), ()), *_on_cost(cost, facts)),
        )


def _facts(shop: Shop, findings: Findings) -> Iterator[Facts]:
    chosen, estimate = findings.chosen, findings.estimate
    peers = np.array(
        [f"products in {quoted(name)}" if name else "the shop's products" for name in shop.categories], object
    )
    columns = {
        "current_price": findings.scenarios.current,
        "price": chosen.price,
        "current_quantity": chosen.today.quantity,
        "quantity": chosen.then.quantity,
        "current_profit": chosen.today.profit,
        "profit": chosen.then.profit,
        "chance_of_gain": chosen.then.chance_of_gain,
        "evidence": np.select([~findings.known, estimate.products.own_share > 0.5], ["none", "own"], "pooled"),
        "measured": estimate.measured,
        "price_varied": np.log(estimate.products.highest / estimate.products.lowest) > SAME_PRICE,
        "slopes_upward": estimate.products.slopes_upward,
        **findings.holds._asdict(),
        "sells_out": chosen.today.quantity >= _NEARLY_ALL * findings.products["capacity"].to_numpy(),
        "forced": chosen.forced,
        "held_back": chosen.held_back,
        "at_limit": chosen.at_limit,
        "by_rules": chosen.price != chosen.own_best,
        "peers": peers[estimate.category],
    }
    ordered = (np.broadcast_to(columns[name], len(shop.members)).tolist() for name in Facts._fields)
    return map(Facts._make, zip(*ordered, strict=True))


def _exponentials(scenarios: Scenarios, price: Floats) -> Floats:
    """The size and mean of the curve through the expected sales at today's price and at the new or a nearby one."""
    today = scenarios.current
    other = np.where(np.abs(np.log(price / today)) > 1e-3, price, today * _NEARBY)
    now, then = scenarios.quantities(np.column_stack([today, other])).mean(axis=2).T
    mean = (other - today) / np.log(now / then)
    return np.column_stack([now * np.exp(today / mean), mean])


def _on_cost(cost: float, facts: Facts) -> list[Notice]:
    if cost == 0:
        return [_FREE]
    if facts.profit < 0:
        detail = f"At {money(facts.price)} it still loses money on a cost of {money(cost)}."
        return [Notice("unprofitable", f"{detail} Check the cost, or allow a larger rise.")]
    return []


def _failed(labels: dict[str, Any], error: PricingError) -> NotRepriced:
    column = column_of(error.field)
    place = f"Row {labels['row']}" if labels["id"] is None else quoted(labels["id"])
    detail = Message(f"{place}, {column}: " if column else f"{place}: ", in_file_terms(error.detail))
    return NotRepriced(**labels, error=type(error)(detail))
