"""A catalogue under shared targets, against HiGHS, price-contour and a plain batch."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np
import polars as pl
import price_contour
from scipy import optimize, sparse

import shadowprice
from benchmarks.harness import Row, at_most, duration, faster, growth, race
from benchmarks.portfolios import RUNGS, TARGETS, shop
from shadowprice.catalog.products import Catalog
from shadowprice_service.api.operations import Call
from shadowprice_service.api.routes import OPERATIONS
from shadowprice_service.settings import Settings

MOST_GAP = 1e-6
MOST_SECONDS = 2.5
FRONTIER_POINTS = 20


def measure() -> Iterator[Row]:
    yield against_highs(shop(10_000))
    items = shop(100_000)
    yield at_full_size(items)
    yield against_price_contour(items)
    yield against_a_batch(shop(20_000))
    yield growth("items under three targets", lambda count: _prepared(shop(count)), 10_000)


def _prepared(items: list[dict[str, Any]]) -> Any:
    return lambda: shadowprice.optimal_portfolio(items, targets=TARGETS)


def _outcomes(items: list[dict[str, Any]]) -> dict[str, Any]:
    """Each measure with a row for each item and a column for each rung, which is what both peers start from."""
    prices = np.array([item["allowed_prices"]["ladder"] for item in items])
    sold = np.empty_like(prices)
    for first, model in enumerate([shadowprice.Linear, shadowprice.Exponential, shadowprice.Logit]):
        curves = [item["demand"] for item in items[first::3]]
        fields = {name: np.array([[curve[name]] for curve in curves]) for name in curves[0] if name != "model"}
        sold[first::3] = model(**fields).quantity(prices[first::3])
    cost = np.array([[item["cost"]] for item in items])
    rival = np.array([[item.get("competitor_price", np.inf)] for item in items])
    index = prices / rival / np.isfinite(rival).sum()
    fresh = sold * np.array([["fresh" in item.get("tags", ())] for item in items])
    return {"profit": (prices - cost) * sold, "revenue": prices * sold, "quantity": fresh, "competitor_index": index}


def against_highs(items: list[dict[str, Any]]) -> Row:
    outcomes, limits = _outcomes(items), _prepared(items)().targets
    rows = np.array([outcomes[each.measure].ravel() * (1 if each.min is None else -1) for each in limits])
    most = np.array([each.max if each.min is None else -each.min for each in limits])
    one_each = sparse.kron(sparse.eye_array(len(items)), np.ones((1, RUNGS)), format="csr")
    scale = len(items) / np.abs(most)

    def relaxation() -> float:
        # Its simplex method is ten times slower already at a quarter of this size.
        gain, ones = outcomes["profit"].ravel(), np.ones(len(items))
        return -optimize.linprog(-gain, rows * scale[:, None], most * scale, one_each, ones, method="highs-ipm").fun

    (ours, best), (seconds, bound) = race(_prepared(items), relaxation)
    assert bound * (1 - 2 * MOST_GAP) <= best.totals.profit <= bound * (1 + 1e-9)
    work = f"{len(items):,} items of {RUNGS} prices under three targets"
    return _with_reading(faster(work, "HiGHS's linear relaxation, by interior point", 20, ours, seconds), items)


def _with_reading(row: Row, items: list[dict[str, Any]]) -> Row:
    """The peers start from ready arrays, so say how much of our time goes to making them."""
    [(seconds, _)] = race(lambda: Catalog.from_items(items, ("tags", "competitor_price")))
    return row._replace(measured=f"{row.measured}; reading our items' dicts takes {duration(seconds)} of that")


def at_full_size(items: list[dict[str, Any]]) -> Row:
    [(seconds, best)] = race(_prepared(items))
    assert all(target.binding for target in best.targets)
    gap = best.bound / best.totals.profit - 1
    work, goal = f"{len(items):,} items of {RUNGS} prices under three targets", "about 2 s, within 1e-6"
    return Row(
        work,
        "Its proven bound",
        goal,
        f"{duration(seconds)}, within {gap:.0e}",
        seconds <= MOST_SECONDS and gap <= MOST_GAP,
    )


def against_price_contour(items: list[dict[str, Any]]) -> Row:
    outcomes = _outcomes(items)
    table = pl.DataFrame(
        {
            "quote_id": np.repeat(np.arange(len(items)), RUNGS).astype(str),
            "scenario_index": np.tile(np.arange(RUNGS, dtype=np.int32), len(items)),
            "scenario_value": np.tile(1 + 0.02 * (np.arange(RUNGS, dtype=np.float32) - RUNGS // 2), len(items)),
            **{name: outcomes[name].ravel().astype(np.float32) for name in ("profit", "revenue")},
        }
    )
    ends = shadowprice.optimal_portfolio(items, frontier=2).frontier
    span = {"revenue": (ends[0].revenue, ends[1].revenue)}
    peer = price_contour.OnlineOptimiser(objective="profit", constraints={"revenue": {"min": ends[0].revenue}})
    (ours, best), (theirs, found) = race(
        lambda: shadowprice.optimal_portfolio(items, frontier=FRONTIER_POINTS),
        lambda: peer.frontier(table, threshold_ranges=span, n_points_per_dim=FRONTIER_POINTS),
    )
    revenue, profit = zip(*((point.revenue, point.profit) for point in best.frontier), strict=True)
    middle = found.points[FRONTIER_POINTS // 2]
    assert abs(np.interp(middle["total_revenue"].item(), revenue, profit) / middle["total_objective"].item() - 1) < 0.01
    row = at_most(
        f"A frontier of {FRONTIER_POINTS} points, {len(items):,} items, from their curves",
        "price-contour's frontier, from a ready table of outcomes",
        1,
        ours,
        theirs,
    )
    return _with_reading(row, items)


def against_a_batch(items: list[dict[str, Any]]) -> Row:
    """From the bytes of a request to the bytes of its answer. The network would add about the same to both."""

    def request(path: str, body: dict[str, Any]) -> Any:
        call = Call(json.dumps(body).encode())
        return lambda: OPERATIONS[path].answer(call, Settings())

    plain = [{name: item[name] for name in item if name not in ("tags", "competitor_price")} for item in items]
    (ours, portfolio), (theirs, batch) = race(
        request("/v1/prices/portfolio", {"items": items, "targets": TARGETS}),
        request("/v1/prices/batch", {"items": plain}),
    )
    assert (json.loads(portfolio.body)["status"], json.loads(batch.body)["succeeded"]) == ("optimal", len(items))
    work = f"A portfolio request of {len(items):,} items under three targets"
    return at_most(work, "A batch request of the same items", 3, ours, theirs)
