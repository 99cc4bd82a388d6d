"""Synthetic shops whose demand is known, so that a price list can be judged by what it would really earn.

The shops do not follow the model that `reprice` fits. Their curves come from willingness to pay, their levels wander,
their noise has heavy tails, and their owners have habits that make prices misleading.
"""

from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl
from scipy.special import ndtr, ndtri

FIRST_DAY = np.datetime64(date(2025, 1, 6))
MOVE = 0.15


def _weibull(x, e):
    return np.exp(-e / 1.7 * (x**1.7 - 1))


def _lognormal(x, e):
    z = ndtri(0.7)  # Three in ten would buy at the first price.
    sigma = np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi) / 0.3 / e
    return ndtr(-z - np.log(x) / sigma) / 0.3


def _lomax(x, e):
    return ((3 + x) / 4) ** (-4 * e)


def _power(x, e):
    return x**-e


def _uniform(x, e):
    return np.maximum(1 + e * (1 - x), 0.01)


# Each is 1 at the first price, where its elasticity is −e.
CURVES = (_weibull, _lognormal, _lomax, _power, _uniform)


@dataclass(frozen=True)
class Habits:
    products: int = 200
    categories: int = 5
    weeks: int = 65
    units: float = 12  # The median product's, in a week.
    elasticity: float = 2.2
    changes_a_year: float = 1.5
    promotions_a_year: float = 2.5
    lift: float = 0.25  # Of a promotion's advertising, in logs. The next week gives a third of it back.
    skill: float = 0.0  # How far the owner's margins already follow each product's elasticity.
    reacts: bool = False  # Prices are cut after bad weeks, and raised after good ones.
    stock_outs: float = 0.0  # The share of weeks.
    clearances: float = 0.0  # The share of products that fade and are marked down.
    substitution: float = 0.0  # The elasticity with respect to the category's mean price.


class Shop:
    """`prices`, `regular` prices and `units` have a row for each product and a column for each week so far."""

    def __init__(self, habits, seed=0):
        self.habits, self.random = habits, np.random.default_rng([seed, 7919])
        random, count = self.random, habits.products
        self.ids = np.array([f"SKU-{number:05}" for number in range(count)])
        self.category = np.arange(count) % habits.categories
        by_category = random.gamma(18, 1 / 18, habits.categories)[self.category]
        self._elasticity = habits.elasticity * by_category * random.gamma(10, 0.1, count)
        self._curve = random.integers(len(CURVES), size=count)
        self._first = np.round(random.uniform(2, 8, count) ** 2, 2)
        best_margin = np.minimum(1 / self._elasticity, 0.8)
        margin = habits.skill * best_margin + (1 - habits.skill) * random.uniform(0.25, 0.6, count)
        self.cost = np.round(self._first * (1 - margin), 2)
        self._size = habits.units * np.exp(random.uniform(-1.8, 1.8, count))
        self._peak = random.uniform(0, 52, habits.categories)[self.category] + random.normal(0, 3, count)
        self.current = self._first.copy()
        self._level, self._run = np.zeros(count), np.zeros(count)
        self._promoted = np.zeros(count, dtype=bool)
        self.prices, self.units = np.empty((count, 0)), np.empty((count, 0), dtype=int)
        self.regular = np.empty((count, 0))
        self.dying = random.random(count) < habits.clearances
        self._live_through_history()

    def demand(self, prices):
        """Units in an ordinary week, at a row of prices for each product."""
        x, e = prices / self._first[:, None], self._elasticity[:, None]
        return self._size[:, None] * np.choose(self._curve[:, None], [curve(x, e) for curve in CURVES])

    def profit(self, prices):
        """The same for profit, at each product's latest level. A dying product has no future."""
        return (prices - self.cost[:, None]) * self.demand(prices) * (np.exp(self._level) * ~self.dying)[:, None]

    def best_profit(self, move=MOVE):
        return self.profit(self.current[:, None] * np.linspace(1 - move, 1 + move, 201)).max(axis=1)

    def elasticity(self):
        below, above = self.demand(self.current[:, None] * np.exp([-0.005, 0.005])).T
        return np.log(above / below) / 0.01

    def sell(self, prices, promoted=False, boost=0.0):
        """Live through one more week at these prices."""
        habits, random, week = self.habits, self.random, self.units.shape[1]
        count = habits.products
        self._level += random.normal(0, 0.02, count)
        self._run = 0.4 * self._run + 0.09 * random.standard_t(5, count)
        season = 0.25 * np.cos(2 * np.pi * (week - self._peak) / 52) + random.normal(0, 0.07) + 0.6 * (week % 52 == 49)
        lift = habits.lift * (promoted - (self._promoted & ~np.asarray(promoted)) / 3)
        index = np.bincount(self.category, np.log(prices / self._first)) / np.bincount(self.category)
        shift = self._level + self._run + season + lift + boost + habits.substitution * index[self.category]
        units = random.poisson(self.demand(prices[:, None])[:, 0] * np.exp(shift))
        self._promoted = np.broadcast_to(promoted, count)
        self.regular = np.column_stack([self.regular, np.where(promoted, self.current, prices)])
        self.prices, self.units = np.column_stack([self.prices, prices]), np.column_stack([self.units, units])

    def _live_through_history(self):
        habits, random, count = self.habits, self.random, self.habits.products
        depth, promotion_ends, stock_returns = np.zeros(count), np.zeros(count), np.zeros(count)
        for week in range(habits.weeks):
            left = habits.weeks - week
            changing = (random.random(count) < habits.changes_a_year / 52) & (left > 6) & (promotion_ends < week)
            upward = self._run > 0 if habits.reacts else random.random(count) < 0.55
            step = np.where(upward, 1, -1) * random.uniform(0.04, 0.1, count)
            moved = np.clip(self.current * (1 + step), 0.85 * self._first, 1.18 * self._first)
            self.current = np.where(changing, np.round(moved, 2), self.current)
            starting = (random.random(count) < habits.promotions_a_year / 52) & (left > 4) & (promotion_ends < week)
            promotion_ends = np.where(starting, week + random.integers(1, 4, count), promotion_ends)
            depth = np.where(starting, random.choice([0.1, 0.2, 0.25, 1 / 3], count), depth)
            fading = self.dying * max(16 - left, 0)
            promoted = (week < promotion_ends) & (fading == 0)
            paid = self.current * (1 - depth * promoted) * np.select([fading > 11, fading > 7], [0.5, 0.7], 1)
            running_out = (random.random(count) < habits.stock_outs / 2) & (left > 6)
            stock_returns = np.where(running_out, week + random.integers(1, 4, count), stock_returns)
            self.sell(np.round(paid, 2), promoted, np.where(week < stock_returns, -np.inf, -0.18 * fading))

    def weekly_report(self):
        """A row for each product and week, with weeks of no sales too."""
        product, week = np.indices(self.units.shape).reshape(2, -1)
        return self._rows(product, FIRST_DAY + 7 * week, self.prices.ravel(), self.units.ravel())

    def order_lines(self, bulk_share=0.0, postage=False):
        """Lines of one or two units. `bulk_share` of the weeks also have a large order at a fifth off."""
        random = np.random.default_rng(1)
        product, week = np.indices(self.units.shape).reshape(2, -1)
        pairs = random.binomial(self.units.ravel() // 2, 0.4)
        bulk = (random.random(len(week)) < bulk_share) & (self.units.ravel() > 0)
        counts = [self.units.ravel() - 2 * pairs, pairs, bulk.astype(int)]
        cell = np.concatenate([np.repeat(np.arange(len(week)), each) for each in counts])
        units = np.repeat([1, 2, 36], [each.sum() for each in counts])
        price = np.round(self.prices.ravel()[cell] * np.where(units > 2, 0.8, 1), 2)
        lines = self._rows(product[cell], FIRST_DAY + 7 * week[cell] + random.integers(7, size=len(cell)), price, units)
        if postage:
            charged = lines.gather_every(20).with_columns(SKU=pl.lit("Postage"), Category=None, Cost=None)
            lines = pl.concat([lines, charged.with_columns(Price=pl.col("Quantity") * 2.5)], how="vertical_relaxed")
        return lines.sort("Date", maintain_order=True)

    def _rows(self, product, day, price, units):
        category = np.char.add("Aisle ", self.category.astype(str))[product]
        columns = {"Date": day, "SKU": self.ids[product], "Category": category}
        return pl.DataFrame(columns | {"Quantity": units, "Price": price, "Cost": self.cost[product]})


@dataclass(frozen=True)
class Score:
    """Sums, which can be added over shops."""

    today: float = 0
    gain: float = 0
    possible: float = 0
    promised: float = 0
    harmed: int = 0
    products: int = 0
    covered: int = 0
    intervals: int = 0

    def __add__(self, other):
        return Score(*(mine + theirs for mine, theirs in zip(vars(self).values(), vars(other).values(), strict=True)))

    @property
    def captured(self):
        """The true gain, as a share of what perfect knowledge would gain under the same limit."""
        return self.gain / self.possible

    @property
    def claimed(self):
        return self.promised / self.gain

    @property
    def harmed_share(self):
        """The share of products whose true profit falls by more than 5%."""
        return self.harmed / self.products


def in_shop_order(shop, table):
    """A price list's table, with a row for each of the shop's products."""
    return pl.DataFrame({"id": shop.ids}).join(table, on="id", how="left", maintain_order="left")


def score(shop, table):
    """Judge a table with `id`, `price` and `gain`. A product with no price keeps today's."""
    rows = in_shop_order(shop, table)
    price = np.where(rows["price"].is_null(), shop.current, rows["price"].to_numpy())
    before, after = shop.profit(np.column_stack([shop.current, price])).T
    blank = pl.repeat(np.nan, len(rows), eager=True)
    low, high = (rows.get_column(name, default=blank).to_numpy() for name in ("elasticity_low", "elasticity_high"))
    judged = ~np.isnan(low) & ~shop.dying
    covered = judged & (low <= shop.elasticity()) & (shop.elasticity() <= high)
    gain, possible = (after - before).sum(), (shop.best_profit() - before).sum()
    harmed = (after < 0.95 * before).sum()
    return Score(before.sum(), gain, possible, rows["gain"].sum(), harmed, len(rows), covered.sum(), judged.sum())
