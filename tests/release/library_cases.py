"""Calls of every public function, and the manual's own `Demand` subclass."""

from dataclasses import dataclass

import numpy as np

import shadowprice as sp
from tests.release import inputs
from tests.release.inputs import PRICES, RECIPE, SLOPES, UNITS


def curve(model):
    return getattr(sp, model.title().replace("_", ""))(**inputs.CURVES[model])


def read_curve(demand):
    methods = demand.quantity, demand.derivative, demand.elasticity_at, demand.surplus
    return demand, [method(7.0) for method in methods], demand.quantity(np.array([4.0, 11.0]))


def lomax(*parameters):
    from shadowprice.checks import POSITIVE, Range
    from shadowprice.demand.base import SinglePeaked

    @dataclass(frozen=True)
    class Lomax(SinglePeaked):
        size: float
        scale: float
        shape: float

        model = "lomax"
        _method = "root_finding"
        _ranges = {"size": POSITIVE, "scale": POSITIVE, "shape": Range("above 1", low=1)}  # noqa: RUF012

        def quantity(self, price):
            return self.size * (1 + price / self.scale) ** -self.shape

        def surplus(self, price):
            return self.quantity(price) * (self.scale + price) / (self.shape - 1)

        def _hazard(self, price):
            return self.shape / (self.scale + price)

        def _inverse(self, quantity):
            return self.scale * ((self.size / quantity) ** (1 / self.shape) - 1)

        def _typical_price(self):
            return self.scale

    return Lomax(*parameters)


def optional_hooks():
    """The manual's two optional methods are still called."""
    called = set()

    class Hooked(type(lomax(100, 10, 3))):
        def _peak(self, cost):
            called.add("_peak")
            return (self.shape * cost + self.scale) / (self.shape - 1)

        def _steepest_price(self):
            called.add("_steepest_price")

    demand = Hooked(100, 10, 3)
    prices = [sp.optimal_price(one, 2).price for one in (demand, sp.Sum([demand, curve("linear")]))]
    return prices, sorted(called)


def season():
    return [sp.Period(3, sp.Exponential(5, 30)), sp.Period(1, sp.Linear(6, -0.05), sp.AllowedPrices(max=70))]


def arrays():
    result = sp.optimal_prices(
        sp.ConstantElasticity(np.array([-2, -0.5, -3]), 100), np.array([1, 1, 2]), current_price=3, capacity=20
    )
    return result, result.error(0), result.error(1)


def fit_then_price():
    fit = sp.fit_demand(PRICES, UNITS, covariates={"promotion": inputs.PROMOTED}, model="linear", at={"promotion": 0})
    return fit, sp.optimal_price(fit.demand, 4)


NESTED = {"quality": [2, 3, 2], "sensitivity": [0.4, 0.3, 0.5], "cost": [3, 5, 2], "nest": [0, 0, 1]}

CALLS = {
    **{f"curve {model}": lambda model=model: read_curve(curve(model)) for model in inputs.CURVES},
    "curve sum": lambda: read_curve(sp.Sum([curve("linear"), curve("steps")])),
    "optimal_price": lambda: sp.optimal_price(
        curve("logit"), 4, allowed_prices=sp.AllowedPrices(endings=[0.99]), current_price=10, capacity=200
    ),
    "optimal_prices": arrays,
    "evaluate": lambda: sp.evaluate(curve("table"), [4, 8, 20], 4),
    "fit_demand": lambda: sp.fit_demand(PRICES, UNITS, model="exponential", cost=4, current_price=9),
    "fit_demand then price": fit_then_price,
    "fit_demands": lambda: sp.fit_demands(
        ["a"] * 12 + ["b"] * 12, PRICES + [9] * 12, UNITS * 2, model="linear", cost=4
    ),
    "quasi_static_prices": lambda: sp.quasi_static_prices(season(), 4, cost=8, salvage=2),
    "dynamic_prices": lambda: sp.dynamic_prices(season(), 3, cost=8, time_points=2),
    "compare_policies": lambda: sp.compare_policies(season(), 3, cost=8, resolves=2, runs=20, seed=1),
    "design_menu": lambda: sp.design_menu([sp.Exponential(99, mean) for mean in (9, 14, 30)], 2, cost=4),
    "menu_bounds": lambda: sp.menu_bounds("linear", 12, 60, cost=4, size=3),
    "nested_logit_prices": lambda: sp.nested_logit_prices(**NESTED, coefficient=[0.7, 0.9]),
    "nested_logit_equilibrium": lambda: sp.nested_logit_equilibrium(**NESTED, coefficient=0.8),
    "linear_prices": lambda: sp.linear_prices([300, 200], SLOPES, costs=[90, 200]),
    "procurement_plan": lambda: sp.procurement_plan([[300, 200], [150, 90]], SLOPES, RECIPE, [90, 60]),
    "log_linear_prices": lambda: sp.log_linear_prices([5, 4], [[-0.06, -0.01], [-0.02, -0.1]], [12, 5]),
    "random_cost_prices": lambda: sp.random_cost_prices(curve("linear"), [3, 9], [0.7, 0.3]),
    "welfare_surplus": lambda: sp.welfare_surplus(curve("normal"), 4),
    "call_option": lambda: sp.call_option(curve("linear"), [3, 9], customers=20),
    "subclass": lambda: sp.optimal_price(lomax(100, 10, 3), cost=2, capacity=10),
    "subclass of arrays": lambda: sp.optimal_prices(lomax(100, np.array([10, 20]), 3), cost=2).price,
    "subclass in a sum": lambda: sp.optimal_price(sp.Sum([lomax(900, 10, 3), curve("linear")]), cost=2),
    "subclass in a season": lambda: sp.quasi_static_prices([sp.Period(2, lomax(100, 10, 3))], 10),
    "subclass hooks": optional_hooks,
    "refuse a subclass's parameter": lambda: lomax(100, 10, 0.5),
    "refuse a parameter": lambda: sp.Linear(10, np.array([-1, 1])),
    "refuse a cost": lambda: sp.optimal_price(curve("linear"), -1),
    "refuse a floor": lambda: sp.optimal_price(curve("linear"), min_sales=5000),
    "refuse a period": lambda: sp.quasi_static_prices([sp.Period(-1, curve("linear"))], 4),
    "refuse one price": lambda: sp.fit_demand([9] * 12, UNITS),
}
