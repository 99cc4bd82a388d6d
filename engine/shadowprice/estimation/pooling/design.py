"""The terms of the model: their columns, and what is assumed of their coefficients before seeing the data."""

from typing import NamedTuple

import numpy as np

from shadowprice.core.arrays import Flags, Floats, Indices
from shadowprice.estimation.pooling.response import log_response
from shadowprice.estimation.pooling.screening import Screened
from shadowprice.estimation.pooling.shop import ShopSales


class Term(NamedTuple):
    """A kind of column.

    Attributes:
        mean, doubt: The prior mean and standard deviation of the shop's coefficient.
        category_spread, product_spread: Typical standard deviations around the level above. The data revise them.
        spread_doubt: The standard deviation of the log of each spread. 0 keeps the spreads as they are.
    """

    name: str
    mean: float = 0.0
    doubt: float = 0.0
    category_spread: float = 0.0
    product_spread: float = 0.0
    spread_doubt: float = 1.2


# The slope's spreads are shares of the slope above.
SLOPE = Term("slope", mean=2.0, doubt=2.0, category_spread=0.25, product_spread=0.35, spread_doubt=0.45)
SHAPE = Term("shape", mean=0.45, doubt=0.25, product_spread=0.35, spread_doubt=0)
# Where owners price well, products with thin margins are the more sensitive ones.
MARKUP = Term("markup", doubt=0.4)
PROMOTION = Term("promotion", mean=0.05, doubt=0.25, category_spread=0.05, product_spread=0.1, spread_doubt=0.8)
# A deep promotion can lift sales by more than a lasting cut of that size would.
DEPTH = Term("depth", doubt=0.5, product_spread=0.2, spread_doubt=0.8)
# The share of a promotion's lift that goes with a low price that may be one. Counting a few promotions as lasting
# cuts would make the slope far too steep.
BRIEF_LOW = Term("brief low", mean=0.6, doubt=0.4, product_spread=0.4, spread_doubt=0)
LONG_LOW = Term("long low", mean=0.3, doubt=0.4, product_spread=0.3, spread_doubt=0)
AFTER_PROMOTION = Term("after promotion", doubt=0.1)
LEVEL = Term("level", product_spread=3.0, spread_doubt=0)
TREND = Term("trend", product_spread=0.2)
DRIFT = Term("drift", product_spread=0.1)
SEASON = Term("season", product_spread=0.07)
WEEKDAY = Term("weekday", doubt=0.3, product_spread=0.05)
# How much more or less than others a product follows the period effects.
SWING = Term("swing", product_spread=0.15, spread_doubt=0.8)

_PRICE_TERMS = (SLOPE, SHAPE, MARKUP, PROMOTION, DEPTH, BRIEF_LOW, LONG_LOW, AFTER_PROMOTION)
_DRIFT_WAVES = 6
_DAILY = 300
_STEP = 1e-3
# The curve is expanded around a point in these ranges, and taken as linear in its coefficients beyond.
_SLOPES, _SHAPES = (0.2, 20.0), (0.0, 1.0)
_MARGINS = (0.1, 0.9)


class Design:
    """The columns of every product. `terms` has an entry for each column."""

    def __init__(self, sales: ShopSales, screened: Screened, break_even: Floats) -> None:
        self._screened, self._promotes = screened, screened.promoted.any()
        in_time = _columns_in_time(sales)
        self._in_time = np.array([column for _, column in in_time])
        self._covariates = _standardised(sales.covariates, screened.usable)
        covariates = [
            Term(f"covariate {number}", doubt=1.0, category_spread=0.03, product_spread=0.05)
            for number in range(len(self._covariates))
        ]
        self.terms = [*_PRICE_TERMS, *covariates, SWING, *(term for term, _ in in_time)]
        self.markup = _relative_markup(break_even, screened.reference)

    def of(self, *terms: Term) -> Flags:
        """Marks the columns of these terms."""
        return np.array([term in terms for term in self.terms])

    @property
    def priced(self) -> Flags:
        """Marks the columns that follow the price."""
        return self.of(*_PRICE_TERMS)

    def slope(self, coefficients: Floats, products: slice | Indices = slice(None)) -> Floats:
        """Each product's whole slope, with the part that its markup explains."""
        return coefficients[:, 0] + coefficients[:, self.terms.index(MARKUP)] * self.markup[products]

    def slope_and_shape(self, products: slice) -> Floats:
        """For each product, the two combinations of its coefficients that are its whole slope and its shape."""
        slope = self.of(SLOPE) + np.outer(self.markup[products], self.of(MARKUP))
        return np.stack([slope, np.broadcast_to(self.of(SHAPE), slope.shape)], axis=1)

    def columns(self, products: slice | Indices, around: Floats, period_effects: Floats) -> tuple[Floats, Floats]:
        """The columns, linearised around rows of coefficients, and the offset that makes them exact there."""
        price, promoted = self._screened.price[products], self._screened.promoted[products]
        ratio = price / self._screened.reference[products, None]
        slope = np.clip(self.slope(around, products), *_SLOPES)[:, None]
        shape = np.clip(around[:, 1], *_SHAPES)[:, None]
        response = log_response(ratio, slope, shape)
        by_slope = (log_response(ratio, slope + _STEP, shape) - response) / _STEP
        by_shape = (log_response(ratio, slope, shape + _STEP) - response) / _STEP
        after = np.zeros_like(promoted)
        after[:, 1:] = promoted[:, :-1] & ~promoted[:, 1:]
        depth = promoted * np.log(self._screened.regular[products] / price)
        lift = around[:, self.of(PROMOTION)] * self._promotes
        doubtful = [low[products] * lift for low in (self._screened.brief_low, self._screened.long_low)]
        own = [by_slope, by_shape, by_slope * self.markup[products, None], promoted, depth, *doubtful, after]
        own += [*self._covariates[:, products], period_effects - period_effects.mean()]
        columns = np.empty((len(self.terms), *price.shape))
        for index, column in enumerate([*own, *self._in_time]):
            columns[index] = column
        return columns, response - by_slope * slope - by_shape * shape


def _columns_in_time(sales: ShopSales) -> list[tuple[Term, Floats]]:
    count = sales.units.shape[1]
    periods = np.arange(count)
    elapsed = (periods + 0.5) / count
    columns = [(LEVEL, np.ones(count)), (TREND, elapsed - 0.5)]
    # These waves are the slowest components of a random walk, after the trend.
    columns += [(DRIFT, np.cos(np.pi * wave * elapsed) / wave) for wave in range(2, _DRIFT_WAVES)]
    if year := sales.periods_a_year:
        columns += [(SEASON, wave(2 * np.pi * periods / year)) for wave in (np.sin, np.cos)]
        if year > _DAILY:
            columns += [(WEEKDAY, wave(2 * np.pi * n * periods / 7)) for n in (1, 2, 3) for wave in (np.sin, np.cos)]
    return columns


def _standardised(covariates: Floats, usable: Flags) -> Floats:
    """Covariates along the first axis, in standard deviations from their value in an ordinary period."""
    columns = []
    for values in np.moveaxis(covariates, 2, 0):
        known = values[usable & ~np.isnan(values)]
        if known.size and known.std() > 0:
            # A flag or a share, such as that of shops with a display, is 0 in an ordinary period.
            ordinary = 0.0 if known.min() == 0 and known.max() <= 1 else np.median(known)
            columns.append(np.nan_to_num((values - ordinary) / known.std()))
    return np.array(columns).reshape(len(columns), *usable.shape)


def _relative_markup(break_even: Floats, reference: Floats) -> Floats:
    """The slope at which each product's usual price would be the best one, less the shop's median of that."""
    implied = 1 / np.clip(1 - break_even / reference, *_MARGINS)
    known = ~np.isnan(implied)
    return np.where(known, implied - np.median(implied[known]), 0.0) if known.any() else np.zeros(len(known))
