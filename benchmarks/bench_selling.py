"""Markdowns against the clock, and a hotel's network against a general convex solver. The data is synthetic."""

from collections.abc import Iterator

import cvxpy as cp
import numpy as np
from scipy import sparse

import shadowprice as sp
from benchmarks.harness import Row, duration, faster, growth, race
from benchmarks.loads.horizon import CLEANING, LADDER, clearance_weeks, hotel


def measure() -> Iterator[Row]:
    yield _markdowns("no limits")
    yield _markdowns("3 markdowns, 3 weeks apart", max_markdowns=3, min_periods=3)
    yield _network()
    yield growth("nights of three room types, network", _ours, 365)


def _markdowns(name: str, **limits) -> Row:
    weeks = [sp.Period(1, sp.Exponential(size, mean)) for size, mean in clearance_weeks(26)]
    rules = sp.AllowedPrices(ladder=LADDER)
    [(seconds, answer)] = race(lambda: sp.markdown_prices(weeks, 10_000, allowed_prices=rules, **limits))
    assert answer.policy.thresholds
    assert not answer.warnings
    work = f"Markdown plan and policy, 10,000 units, 26 weeks, 8 rungs, {name}"
    return Row(work, "", "< 1 s", duration(seconds), seconds < 1)


def _ours(nights):
    capacity, stays = hotel(nights)
    resources = [sp.Resource(night, rooms) for night, rooms in enumerate(capacity)]
    products = [
        sp.NetworkProduct(sp.Exponential(size, mean), dict.fromkeys(used, 1), CLEANING) for size, mean, used in stays
    ]
    return lambda: sp.network_prices(resources, products)


def _network() -> Row:
    capacity, stays = hotel(365)
    size, mean, used = zip(*stays, strict=True)
    size, mean, rows = np.array(size), np.array(mean), np.concatenate(used)
    uses = sparse.csc_array((np.ones(len(rows)), rows, np.cumsum([0, *map(len, used)])))

    def clarabel():
        # Income is mean·q·ln(size/q), which is concave in the sales q. The arrays are built outside the timing.
        sales = cp.Variable(len(size))
        income = mean @ cp.entr(sales) + (mean * np.log(size) - CLEANING) @ sales
        return cp.Problem(cp.Maximize(income / 100), [uses @ sales <= capacity]).solve(cp.CLARABEL) * 100

    (ours, answer), (theirs, value) = race(_ours(365), clarabel, rounds=5)
    assert abs(answer.profit / value - 1) < 1e-6, (answer.profit, value)
    return faster(
        f"Network, {len(stays):,} stays over {len(capacity):,} room-nights", "cvxpy with Clarabel", 5, ours, theirs
    )
