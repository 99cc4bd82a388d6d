"""A curve that a user writes gets the right price or a clear error, alone, in a sum and in every solver."""

from dataclasses import dataclass

import numpy as np
import pytest
from scipy.special import erfc

import shadowprice as sp
from shadowprice.checks import POSITIVE
from tests.support import curves


@dataclass(frozen=True)
class Bumps(sp.Demand):
    """Two normal segments, written as one curve: its profit peaks near 8 and near 72."""

    def quantity(self, price):
        return 50 * erfc((price - 10) / 2) + 10 * erfc((price - 80) / 6)

    def derivative(self, price):
        return -self._bell(price, 50, 10, 2) - self._bell(price, 10, 80, 6)

    def surplus(self, price):
        return BUMPS.surplus(price)

    def slope_bounds(self, low, high):
        steepest = self._bell(np.clip(10, low, high), 50, 10, 2) + self._bell(np.clip(80, low, high), 10, 80, 6)
        return -steepest, 0.0 * low

    def _bell(self, price, height, middle, width):
        return 2 * height / width / np.sqrt(np.pi) * np.exp(-(((price - middle) / width) ** 2))


BUMPS = sp.Sum([sp.Normal(100, 10, 2 / np.sqrt(2)), sp.Normal(20, 80, 6 / np.sqrt(2))])
OTHER = sp.Exponential(30, 20)

SOLVERS = {
    "alone": lambda d: sp.optimal_price(d, 1).profit,
    "floor": lambda d: sp.optimal_price(d, 1, min_sales=50).profit,
    "capacity": lambda d: sp.optimal_price(d, 1, capacity=1e-3, partial_orders=False).profit,
    "sum": lambda d: sp.optimal_price(sp.Sum([d, OTHER, d, d, d]), 1).profit,
    "costs": lambda d: sp.optimal_prices(d, np.linspace(0, 70, 40)).profit.sum(),
    "batch": lambda d: sp.price_batch([{"demand": d}, {"demand": OTHER}, {"demand": d, "cost": 3}]).profit.sum(),
    "menu": lambda d: sp.design_menu([d, OTHER, sp.Linear(50, -5)], 2, 1).profit,
    "welfare": lambda d: sp.welfare_surplus(d, 1).deadweight_loss,
    "option": lambda d: sp.call_option(d, [1, 9], capacity=60).profit,
    "season": lambda d: sp.quasi_static_prices([sp.Period(2, d), sp.Period(1, OTHER)], 30, max_prices=1).profit,
    "dynamic": lambda d: sp.dynamic_prices([sp.Period(0.1, d)], 2).expected_profit,
}


@pytest.mark.parametrize("solve", SOLVERS.values(), ids=SOLVERS)
def test_a_curve_with_two_peaks_gets_what_the_same_built_in_curve_gets(solve):
    assert solve(Bumps()) == pytest.approx(solve(BUMPS), rel=1e-6)


class NoBounds(Bumps):
    slope_bounds = sp.Demand.slope_bounds


class WrongBounds(Bumps):
    def slope_bounds(self, low, high):
        return -0.1, 0.0


class HiddenJump(Bumps):
    def quantity(self, price):
        return super().quantity(price) + 500 * (price <= 40)


class LowCeiling(Bumps):
    def peak_ceiling(self, cost):
        return 20.0


class Endless(Bumps):
    def quantity(self, price):
        return super().quantity(price) + 1 / (1 + price) ** 2


@dataclass(frozen=True)
class NotSinglePeaked(sp.SinglePeaked):
    size: float = 1.0
    parameter_ranges = {"size": POSITIVE}  # noqa: RUF012

    quantity, surplus = staticmethod(BUMPS.quantity), staticmethod(BUMPS.surplus)

    def hazard_at(self, price):
        return np.nan_to_num(-BUMPS.derivative(price) / BUMPS.quantity(price), nan=1e3)

    def price_selling(self, quantity):
        return 100.0

    def typical_price(self):
        return 10.0


@pytest.mark.parametrize("solver", ["alone", "sum", "menu", "season"])
@pytest.mark.parametrize(
    ("family", "remedy"),
    [
        (NoBounds, "no slope_bounds"),
        (WrongBounds, "Correct slope_bounds"),
        (HiddenJump, "add knot_prices"),
        (LowCeiling, "above its peak_ceiling"),
        (Endless, "Add a peak_ceiling"),
        (NotSinglePeaked, "subclass Demand instead"),
    ],
)
def test_a_curve_that_breaks_the_interface_is_refused_by_name(family, remedy, solver):
    with pytest.raises(sp.InvalidInput, match=f"{family.__name__} .*{remedy}"):
        SOLVERS[solver](family())


def test_a_declared_jump_is_priced_exactly():
    class Jump(HiddenJump):
        def knot_prices(self):
            return [40]

    assert sp.optimal_price(Jump()).price == sp.optimal_price(sp.Sum([Jump(), OTHER])).price == 40


@dataclass(frozen=True)
class Lomax(sp.SinglePeaked):
    """It uses the hooks' earlier names, has no `size`, and has a field that is not a parameter."""

    buyers: float
    power: float = 3.0
    _ranges = {"buyers": POSITIVE}  # noqa: RUF012

    def quantity(self, price):
        return self.buyers * (1 + price / 10) ** -self.power

    def surplus(self, price):
        return self.quantity(price) * (10 + price) / (self.power - 1)

    def _hazard(self, price):
        return self.power / (10 + price)

    def _inverse(self, quantity):
        return 10 * ((self.buyers / quantity) ** (1 / self.power) - 1)

    def _typical_price(self):
        return 10.0

    def _peak(self, cost):
        return super()._peak(cost)


def test_curves_that_differ_outside_their_parameters_are_not_stacked():
    segments = [Lomax(100, power) for power in (2.0, 3.0, 4.0, 5.0)]
    prices = sp.price_batch({"demand": segment} for segment in segments).price
    assert prices == pytest.approx([10, 5, 10 / 3, 2.5])
    _, best = curves.best_on_grid(lambda p: p * sum(each.quantity(p) for each in segments), np.linspace(0, 50, 500))
    assert sp.optimal_price(sp.Sum(segments)).profit == pytest.approx(best)


def test_a_curve_with_no_size_is_still_scaled_by_a_periods_length():
    periods = [sp.Period(3, Lomax(100)), sp.Period(1, Lomax(100, 2.0))]
    _, best = curves.best_on_grid(lambda p: p * (300 / (1 + p / 10) ** 3 + 100 / (1 + p / 10) ** 2), np.arange(50.0))
    assert sp.quasi_static_prices(periods, 1000, max_prices=1).profit == pytest.approx(best)
