"""Random markdown problems, and their answers by brute force with none of the engine's code."""

from functools import cache
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np
from scipy import stats

import shadowprice as sp
from tests.support import curves


class Clearance(NamedTuple):
    arguments: dict
    specs: list
    durations: np.ndarray
    rules: list  # For each period: the lowest price, the highest, and the listed prices or None.

    def demand(self, period, prices):
        return self.durations[period] * curves.quantity(self.specs[period], prices)

    def allows(self, period, prices):
        low, high, listed = self.rules[period]
        return (prices >= low) & (prices <= high) & (listed is None or np.isin(prices, listed))

    def unit_profit(self, prices):
        terms = self.arguments
        return prices / (1 + terms["tax_rate"]) - terms["fee_rate"] * prices - terms["cost"]

    def profits(self, plans):
        """What each row of prices earns under steady demand, or −∞ if it breaks a rule."""
        terms, count = self.arguments, len(plans)
        stock, profit = np.full(count, float(terms["capacity"])), np.zeros(count)
        before = plans[:, 0] if terms["current_price"] is None else np.full(count, terms["current_price"])
        held = np.full(count, 0 if terms["current_price"] is None else terms["min_periods"])
        kept, markdowns = np.ones(count, dtype=bool), np.zeros(count)
        for period, prices in enumerate(plans.T):
            falls = prices < before
            kept &= self.allows(period, prices) & (prices <= before) & ~(falls & (held < terms["min_periods"]))
            sold = np.minimum(self.demand(period, prices), stock)
            profit, stock = profit + sold * self.unit_profit(prices), stock - sold
            before, held, markdowns = prices, np.where(falls, 1, held + 1), markdowns + falls
        if terms["max_markdowns"] is not None:
            kept &= markdowns <= terms["max_markdowns"]
        return np.where(kept, profit + terms["salvage"] * stock, -np.inf)

    def best_of_all_plans(self, prices):
        plans = np.array(list(combinations_with_replacement(np.unique(prices)[::-1], len(self.specs))))
        profits = self.profits(plans)
        return profits.max(), plans[profits.argmax()]

    def best_expected_profit(self, prices):
        """Backward induction over the stock, the price, the markdowns made and the time held."""
        terms = self.arguments
        most = np.inf if terms["max_markdowns"] is None else terms["max_markdowns"]
        stock = np.arange(terms["capacity"] + 1)

        @cache
        def charge(period, price, made, held):
            later = choose(period + 1, price, made, min(held + 1, terms["min_periods"]))
            if not self.allows(period, price) or np.isinf(later).any():
                return np.full(len(stock), -np.inf)
            chances = stats.poisson.pmf(stock, self.demand(period, price))
            value = np.empty(len(stock))
            for units in stock:
                sold = np.append(chances[:units], 1 - chances[:units].sum())
                value[units] = sold @ (self.unit_profit(price) * stock[: units + 1] + later[units::-1])
            return value

        @cache
        def choose(period, price, made, held):
            if period == len(self.specs):
                return terms["salvage"] * stock
            lower = [new for new in prices if new < price and made < most and held == terms["min_periods"]]
            options = [charge(period, new, made + 1 if most < np.inf else 0, 0) for new in lower]
            return np.max([charge(period, price, made, held), *options], axis=0)

        if terms["current_price"] is None:
            return max(charge(0, price, 0, 0)[-1] for price in prices)
        return choose(0, terms["current_price"], 0, terms["min_periods"])[-1]


def random_clearance(seed, kind, periods=(1, 7), most_stock=25):
    """`kind` is "ladder", "step" or "any". Returns the problem, and every price that a ladder or step allows."""
    rng = np.random.default_rng(seed)
    count = rng.integers(*periods)
    specs = [curves.random_spec(rng, units=0.2) for _ in range(count)]
    if rng.random() < 0.3:
        specs = [specs[0]] * count
    durations = rng.uniform(0.2, 1.5, count)
    listed = {"ladder": np.unique(rng.integers(2, 70, 6)) * 1.0, "step": np.arange(7.5, 200, 15), "any": None}[kind]
    points = {"ladder": {"ladder": listed}, "step": {"step": 15, "endings": [7.5]}, "any": {}}[kind]
    bounds = [(0, 200)] * 8 + [(20, 200), (0, 40), (0, 8)]
    rules = [bounds[rng.integers(len(bounds))] for _ in specs]
    arguments = {
        "periods": [
            sp.Period(duration, curves.build(spec), sp.AllowedPrices(min=low, max=high, **points))
            for duration, spec, (low, high) in zip(durations, specs, rules, strict=True)
        ],
        "capacity": int(rng.integers(1, most_stock)),
        "cost": rng.choice([0, 2, 9]),
        "salvage": rng.choice([0, 1.5]),
        "current_price": [None, None, 41.0, 67.5 if listed is None else listed[-1]][rng.integers(4)],
        "max_markdowns": [None, None, 0, 1, 2][rng.integers(5)],
        "min_periods": int(rng.choice([1, 1, 2, 3])),
        "tax_rate": rng.choice([0, 0.2]),
        "fee_rate": rng.choice([0, 0.1]),
    }
    return Clearance(arguments, specs, durations, [(*rule, listed) for rule in rules]), listed
