"""What each simpler policy gives up against dynamic pricing."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from shadowprice.core.arrays import Floats, quiet
from shadowprice.core.checks import whole_number
from shadowprice.core.errors import NotConverged, Notice
from shadowprice.horizon.envelope import Envelope
from shadowprice.horizon.fixed_price import best_fixed_price
from shadowprice.horizon.hjb import optimal_offer, unit_premiums
from shadowprice.horizon.policy_value import continuous_value, periodic_value, schedule_value
from shadowprice.horizon.resolving import Offer, Resolver, Stretch
from shadowprice.horizon.season import Period, Season
from shadowprice.horizon.simulation import Runs, Simulated, time_slices
from shadowprice.horizon.stock import Stock
from shadowprice.static.allowed import AllowedPrices
from shadowprice.static.rates import Rates

_VALUE_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Policy:
    """A policy's exact expected profit under Poisson demand, salvage included."""

    expected_profit: float
    simulation: Simulated | None


@dataclass(frozen=True)
class FixedPolicy(Policy):
    """`price` is None where nothing can be sold at a profit."""

    price: float | None


@dataclass(frozen=True)
class Policies:
    fixed: FixedPolicy
    quasi_static: Policy
    resolving: Policy
    dynamic: Policy


@dataclass(frozen=True)
class Comparison:
    """Four policies, beside the fluid bound that none can pass."""

    upper_bound: float
    policies: Policies
    warnings: tuple[Notice, ...]


@quiet
def compare_policies(
    periods: Sequence[Period],
    capacity: int,
    *,
    cost: float = 0.0,
    salvage: float = 0.0,
    allowed_prices: AllowedPrices | None = None,
    resolves: int | None = None,
    runs: int | None = None,
    seed: int = 0,
    tax_rate: float = 0.0,
    fee_rate: float = 0.0,
) -> Comparison:
    """What the best fixed price, the quasi-static schedule, re-solving and dynamic pricing each earn.

    Args:
        periods: The season, in calendar order.
        capacity: The stock to sell, in whole units.
        cost: The cost of each unit sold.
        salvage: What the seller gets for each unit left at the end. No tax or fee is taken from it.
        allowed_prices: The price rules, for each period that has none of its own.
        resolves: Re-solve at this many evenly spaced times, the start included. By default, continuously.
        runs, seed: Also simulate each policy this many times. The same seed gives the same runs.
        tax_rate, fee_rate: The tax that prices include and the fee on them, as fractions.

    >>> from shadowprice import Exponential
    >>> policies = compare_policies([Period(10, Exponential(5, 20))], capacity=8).policies
    >>> round(policies.fixed.expected_profit), round(policies.dynamic.expected_profit)
    (252, 264)
    """
    capacity, seed = whole_number(capacity, "capacity", least=0), whole_number(seed, "seed", least=0)
    resolves = None if resolves is None else whole_number(resolves, "resolves")
    runs = None if runs is None else whole_number(runs, "runs", least=2)
    season = Season.checked(periods, capacity, cost, salvage, allowed_prices, Rates.single(tax_rate, fee_rate))
    stock = Stock.of(season)
    played = [Runs(stock, runs, random) if runs else None for random in np.random.default_rng(seed).spawn(4)]
    price, values = None, [0.0] * 4
    if stock.units:
        price, demand = best_fixed_price(stock)
        margins = np.nan_to_num(stock.plan.price - stock.season.break_even)
        envelopes = [Envelope.of(stock, period) for period in range(len(periods))]
        values = [
            _scheduled(stock, [Stretch(demand, price - stock.season.break_even)], played[0]),
            _scheduled(stock, list(map(Stretch, stock.plan.sales, margins)), played[1]),
            _resolved(stock, Resolver(stock, envelopes), resolves, played[2]),
            _dynamic(stock, envelopes, played[3]),
        ]
    # Numerical error must not put a policy above the optimum or the bound.
    bound = stock.plan.profit
    best = _at_most(stock.salvaged + values[-1], bound)
    fixed, *others = (
        Policy(season.received(_at_most(stock.salvaged + value, best)), each.summary() if each else None)
        for value, each in zip(values, played, strict=True)
    )
    policies = Policies(FixedPolicy(fixed.expected_profit, fixed.simulation, price), *others)
    return Comparison(season.received(bound), policies, season.warnings + _closed_at(stock.season, price))


def _at_most(value: float, limit: float) -> float:
    if value > limit * (1 + _VALUE_TOLERANCE):
        raise NotConverged("The policies' values disagree beyond their tolerance. Use less extreme demand rates.")
    return min(value, limit)


def _scheduled(stock: Stock, stretches: list[Stretch], runs: Runs | None) -> float:
    if runs:
        runs.follow(stretches)
    return float(schedule_value(stretches, stock.units)[0])


def _resolved(stock: Stock, resolver: Resolver, resolves: int | None, runs: Runs | None) -> float:
    edges = stock.season.edges
    if resolves is not None:
        times = np.linspace(0, edges[-1], resolves + 1)
        if runs:
            for start, end in pairwise(times):
                runs.follow(resolver.stretches(start, end, runs.units.copy()))
        return periodic_value(stock, resolver, times)
    if runs:
        units = np.arange(1.0, stock.units + 1)
        for period, middle, length in _slices(stock):
            runs.react(resolver.offer(period, edges[period + 1] - middle, units), length)
    return continuous_value(stock, resolver)


def _dynamic(stock: Stock, envelopes: list[Envelope], runs: Runs | None) -> float:
    slices = list(_slices(stock)) if runs else []
    times = np.array([0.0, *(middle for _, middle, _ in slices)])
    premiums: list[Floats] = [state for _, _, state in unit_premiums(stock, times, envelopes.__getitem__)][::-1]
    if runs:
        for (period, _, length), state in zip(slices, premiums[1:], strict=True):
            price, rate = optimal_offer(stock, period, state)
            runs.react(Offer(rate, price - stock.season.break_even), length)
    return float(premiums[0].sum())


def _slices(stock: Stock) -> Iterator[tuple[int, float, float]]:
    """Each simulated slice of time as its period, its middle and its length."""
    times = time_slices(stock)
    periods = np.searchsorted(stock.season.edges, times[:-1], side="right") - 1
    return zip(periods, (times[:-1] + times[1:]) / 2, np.diff(times), strict=True)


def _closed_at(season: Season, price: float | None) -> tuple[Notice, ...]:
    if price is None:
        return ()
    closed = [index for index, prices in enumerate(season.markets.price_sets) if not prices.holds(np.float64(price))]
    detail = f"{len(closed)} of the periods do not allow the fixed price, so that policy sells nothing in them."
    return (Notice("fixed_price_not_always_allowed", detail),) if closed else ()
