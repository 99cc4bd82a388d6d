"""Fit the shop's model, by repeated weighted least squares on its linearised form."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias

import numpy as np

from shadowprice.core.arrays import Flags, Floats, Indices
from shadowprice.estimation.pooling.block import Block, Posterior
from shadowprice.estimation.pooling.design import Design
from shadowprice.estimation.pooling.hierarchy import (
    Evidence,
    PeriodVariances,
    Shared,
    period_kernels,
    prior_covariance,
    revised_variances,
    solve_shared,
)
from shadowprice.estimation.pooling.noise import Covariance, Noise, Sample, estimate_noise
from shadowprice.estimation.pooling.residuals import Residuals, working_residuals
from shadowprice.estimation.pooling.screening import Screened
from shadowprice.estimation.pooling.shop import ShopSales
from shadowprice.estimation.pooling.spreads import revised_spreads

_BLOCK_CELLS = 30_000
_NOISE_SAMPLE_CELLS = 20_000
# With fewer products than this, a period effect cannot be told from their own noise.
LEAST_FOR_PERIOD_EFFECTS = 4
_SWING_WEEKS = 13
_SHARED_SOLVES = 40
# How many observations a product needs before its own noise counts for as much as the shop's.
_SCALE_PRIOR_OBSERVATIONS = 12
_LEAST_SLOPE_UNIT = 0.7
# A slope that moves by less than this share is settled.
_SETTLED, _MOST_REFITS = 0.04, 4
MOST_LOG_RATE = 7.0

# Hears how many more products are done.
Advance: TypeAlias = Callable[[int], object]


@dataclass(frozen=True)
class Variances:
    """Every spread and noise level. `scale` is how much noisier than the shop each product is."""

    noise: Noise
    scale: Floats
    periods: PeriodVariances
    category_spreads: Floats
    product_spreads: Floats


class Linearised(NamedTuple):
    """A block of products at the current estimate. Its log sales are about period effects + columns·coefficients."""

    columns: Floats
    expected: Floats
    residuals: Residuals
    target: Floats


class ShopFit:
    """The model of a shop whose products are sorted by category. Each `step` improves it.

    Attributes:
        coefficients: A row for each product, and a column for each of `design.terms`.
        vectors: Each category's period effects and mean coefficients.
    """

    shared: Shared
    blocks: list[Block]
    posterior: Posterior

    def __init__(self, sales: ShopSales, screened: Screened, break_even: Floats) -> None:
        self.sales, self.screened, self.design = sales, screened, Design(sales, screened, break_even)
        self.products, self.periods = sales.units.shape
        sizes = np.bincount(sales.category)
        self.slices = list(_slices(sizes, max(1, _BLOCK_CELLS // self.periods)))
        self._shop_effects = self.products >= LEAST_FOR_PERIOD_EFFECTS
        self._category_effects = (sizes >= LEAST_FOR_PERIOD_EFFECTS) & (len(sizes) > 1)
        self._kernels = period_kernels(self.periods, sales.periods_in(_SWING_WEEKS))
        means, self._doubts, *self._typical = np.array([term[1:5] for term in self.design.terms]).T
        self._prior_mean = np.concatenate([np.zeros(self.periods), means])
        self._typical[0] = self._typical[0] * (len(sizes) > 1)
        sold, exposure = ((values * screened.usable).sum(axis=1) for values in (sales.units, sales.exposure))
        self.mean_units = np.where(sold > 0, sold / exposure, 1.0)

        self.coefficients = np.tile(means, (self.products, 1))
        self.vectors = np.tile(self._prior_mean, (len(sizes), 1))
        self.variances = Variances(Noise(), np.ones(self.products), PeriodVariances(), *self._typical)
        self._steps, self._around_own = 0, False
        self._period_freedom = 0.0

    def step(self, revise_noise: bool, advance: Advance) -> None:
        """Linearise, solve, and revise the variances."""
        if revise_noise:
            self.variances = replace(self.variances, noise=estimate_noise(self._noise_sample(), self.variances.noise))
        units = self._units(self.vectors[self.sales.category])
        self._solve_shared(self._regress(advance))
        self.vectors = self.shared.mean
        self._solve_products()
        if self._steps:
            now, found = self.variances.product_spreads, self.posterior
            spreads = revised_spreads(self.design.terms, self._typical[1], now, found.precision, found.score, units)
            self.variances = replace(self.variances, product_spreads=spreads)
        self._steps += 1

    def finish(self, advance: Advance) -> None:
        """Fit each product once more, linearised around its own curve.

        Until now that was its category's curve. Columns that follow a product's own noise bias the shared shape.
        """
        self._around_own = True
        self._regress(advance)
        for _ in range(_MOST_REFITS):
            before = self.design.slope(self.coefficients)
            self._solve_products()
            unsettled = np.abs(self.design.slope(self.coefficients) - before) > _SETTLED * np.maximum(before, 2)
            if not unsettled.any():
                return
            self._refit(unsettled)
        self._solve_products()

    def spreads(self, category: int) -> Floats:
        """The standard deviations of a product's coefficients around its category's."""
        return self.variances.product_spreads * self._units(self.vectors[category])

    def log_terms(self, category: int, products: slice) -> Floats:
        """Each column times its coefficient. With the period effects, they add up to log(sales/`mean_units`)."""
        columns, offset = self._columns(category, products)
        terms = columns * self.coefficients[products].T[:, :, None]
        terms[0] += offset
        return terms

    def linearise(self, category: int, products: slice | Indices) -> Linearised:
        sales, screened = self.sales.take(products), self.screened.take(products)
        columns, offset = self._columns(category, products)
        usual = np.where(sales.exposure > 0, sales.exposure, 1.0) * self.mean_units[products, None]
        if self._steps:
            own = offset + np.einsum("kit,ik->it", columns, self.coefficients[products])
            log_rate = np.clip(self.vectors[category, : self.periods] + own, -MOST_LOG_RATE, MOST_LOG_RATE)
        else:  # Starting near the data keeps the first step from overshooting.
            log_rate = np.log((sales.units * screened.usable / usual + 1) / 2)
        expected = usual * np.exp(log_rate)
        residuals = working_residuals(sales, screened, expected, self.variances.noise, self.variances.scale[products])
        return Linearised(columns, expected, residuals, log_rate + residuals.values - offset)

    def _columns(self, category: int, products: slice | Indices) -> tuple[Floats, Floats]:
        effects, means = np.split(self.vectors[category], [self.periods])
        return self.design.columns(products, self.coefficients[products] if self._around_own else means[None], effects)

    def _regress(self, advance: Advance) -> Evidence:
        self.blocks, scale = [], self.variances.scale.copy()
        evidence = Evidence(np.zeros((*self.vectors.shape, self.vectors.shape[1])), np.zeros_like(self.vectors))
        for category, products in self.slices:
            linear = self.linearise(category, products)
            if self._steps > 1:
                scale[products] = self._revised_scale(linear, products)
            noise = Covariance(self.variances.noise, linear.residuals.counts, scale[products])
            block, found = Block.regress(linear.columns, linear.target, noise, self.spreads(category))
            self.blocks.append(block)
            evidence.precision[category] += found.precision
            evidence.shift[category] += found.shift
            advance(products.stop - products.start)
        self.variances = replace(self.variances, scale=scale)
        return evidence

    def _refit(self, chosen: Flags) -> None:
        """Regress a few products again. One far from its category's curve needs several linearisations."""
        for block, (category, products) in zip(self.blocks, self.slices, strict=True):
            if len(places := np.flatnonzero(chosen[products])):
                linear = self.linearise(category, again := products.start + places)
                noise = Covariance(self.variances.noise, linear.residuals.counts, self.variances.scale[again])
                block.overwrite(places, Block.regress(linear.columns, linear.target, noise, self.spreads(category))[0])

    def _solve_products(self) -> None:
        each = (block.posterior(self.vectors[c]) for block, (c, _) in zip(self.blocks, self.slices, strict=True))
        self.posterior = Posterior(*map(np.concatenate, zip(*each, strict=True)))
        self.coefficients = self.posterior.mean

    def _units(self, vectors: Floats) -> Floats:
        """What a spread of 1 stands for in each column: slopes spread in proportion to their mean."""
        units = np.ones_like(vectors[..., self.periods :])
        units[..., 0] = np.maximum(vectors[..., self.periods], _LEAST_SLOPE_UNIT)
        return units

    def _solve_shared(self, evidence: Evidence) -> None:
        periods, spreads = self.variances.periods, self.variances.category_spreads
        unit = self._units(self.vectors.mean(axis=0))
        for _ in range(int(np.clip(_SHARED_SOLVES // len(self.vectors), 1, 5))):
            shop = prior_covariance(self._kernels, periods.shop * self._shop_effects, self._doubts)
            kinds = [prior_covariance(self._kernels, periods.category * own, spreads * unit) for own in (0, 1)]
            category = np.array(kinds)[self._category_effects.astype(int)]
            self.shared = shared = solve_shared(evidence, self._prior_mean, shop, category)
            periods = revised_variances(periods, shared, self._kernels, self._category_effects)
            precision = np.diagonal(shared.precision, axis1=1, axis2=2)[:, self.periods :]
            score = shared.score[:, self.periods :]
            spreads = revised_spreads(self.design.terms, self._typical[0], spreads, precision, score, unit)
        self._period_freedom = float((shop * shared.shop_precision).sum() + (category * shared.precision).sum())
        self.variances = replace(self.variances, periods=periods, category_spreads=spreads)

    def _revised_scale(self, linear: Linearised, products: slice) -> Floats:
        values, counts, _ = linear.residuals
        unscaled = Covariance(self.variances.noise, counts, np.ones(len(counts)))
        squares = (values * unscaled.solve(values[None])[0]).sum(axis=1)
        kept = max(1 - self._period_freedom / np.count_nonzero(self.screened.usable), 0.5)
        spare = np.maximum(kept * np.count_nonzero(counts, axis=1) - self.posterior.freedom[products], 0)
        return (squares + _SCALE_PRIOR_OBSERVATIONS) / (spare + _SCALE_PRIOR_OBSERVATIONS)

    def _noise_sample(self) -> Sample:
        """An even sample of the products: a few hundred settle the noise as well as all would."""
        stride = -(-self.products * self.periods // _NOISE_SAMPLE_CELLS)
        columns, counts, scale = [], [], []
        for category, block in self.slices:
            products = slice(block.start + -block.start % stride, block.stop, stride)
            if products.start < products.stop:
                linear = self.linearise(category, products)
                effects, means = np.split(self.vectors[category], [self.periods])
                residual = linear.target - effects - np.tensordot(means, linear.columns, 1)
                spreads = self.spreads(category)
                varying: Flags = spreads > 0
                columns.append(np.concatenate([linear.columns[varying] * spreads[varying, None, None], residual[None]]))
                counts.append(linear.residuals.counts)
                scale.append(self.variances.scale[products])
        return Sample(np.concatenate(columns, axis=1), np.concatenate(counts), np.concatenate(scale))


def _slices(sizes: Floats, most: int) -> Iterator[tuple[int, slice]]:
    """Each category's products, in blocks that fit the processor's cache."""
    ends = np.cumsum(sizes).tolist()
    for category, (start, stop) in enumerate(zip([0, *ends], ends, strict=False)):
        for first in range(start, stop, most):
            yield category, slice(first, min(first + most, stop))
