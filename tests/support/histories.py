"""Synthetic sales histories with known demand, and how often a fit's 95% price interval holds the best price.

Each scenario fits many histories as the groups of one call. The tests run a few of each, and the benchmark many.
"""

import numpy as np
from scipy.signal import lfilter

import shadowprice

COST = 4
CURVES = [
    shadowprice.Linear(260.0, -18.0),
    shadowprice.Exponential(500.0, 5.0),
    shadowprice.ConstantElasticity(-2.5, 100.0, 8.0),
    shadowprice.Logit(300.0, 6.0, 0.8),
]
EXPONENTIAL = CURVES[1]


def fit_each(price, sold, **options):
    """A fit for each row of these matrices, without the histories that give no price."""

    def flat(value):
        if isinstance(value, dict):
            return {name: flat(column) for name, column in value.items()}
        return np.broadcast_to(value, price.shape).ravel() if isinstance(value, np.ndarray) else value

    group = np.arange(len(price)).repeat(price.shape[1])
    fits = shadowprice.fit_demands(group, price.ravel(), sold.ravel(), cost=COST, **flat(options)).values()
    return [fit for fit in fits if isinstance(fit, shadowprice.DemandFit) and fit.recommendation]


def coverage(fits, truth):
    best = shadowprice.optimal_price(truth, COST).price
    intervals = [fit.recommendation.price_interval for fit in fits]
    return np.mean([low <= best <= (np.inf if high is None else high) for low, high in intervals])


def median_price(fits):
    return np.median([fit.recommendation.price for fit in fits])


def noise(rng, shape, size, persistence=0.0):
    """Log-normal factors of mean 1, whose logs follow an autoregression along the last axis."""
    shocks = rng.normal(size=shape)
    shocks[..., 1:] *= np.sqrt(1 - persistence**2)
    return np.exp(size * lfilter([1], [1, -persistence], shocks) - size**2 / 2)


def unknown_model(truth, runs, rows=26, prices=(7, 11), **options):
    """Weeks with 20% noise, over too narrow a range of prices to tell the models apart."""
    rng = np.random.default_rng(11)
    price = rng.uniform(*prices, (runs, rows))
    return fit_each(price, rng.poisson(truth.quantity(price) * noise(rng, price.shape, 0.2)), **options)


def runs_of_weeks(runs, weeks=52, persistence=0.7, spell=13, shops=1, dated=True, **options):
    """Each shop holds a price for `spell` weeks, and its 20% noise carries over from week to week."""
    rng = np.random.default_rng(12)
    spells = np.tile(np.linspace(7, 12, weeks // spell), (runs, shops, 1))
    price = rng.permuted(spells, axis=-1).repeat(spell, axis=-1)
    sold = rng.poisson(EXPONENTIAL.quantity(price) * noise(rng, price.shape, 0.2, persistence))
    options = {"model": "exponential", "period": np.tile(np.arange(weeks), shops) if dated else None} | options
    return fit_each(price.reshape(runs, -1), sold.reshape(runs, -1), **options)


def sold_out_weeks(runs, weeks=52, stock=1100, size=0.2, trials=None, **options):
    """Ten times the demand, with noise and a fixed stock. At the default, a third of the weeks sell out."""
    rng = np.random.default_rng(13)
    price = rng.uniform(5, 13, (runs, weeks))
    mean = 10 * EXPONENTIAL.quantity(price) * noise(rng, price.shape, size)
    demand = rng.poisson(mean) if trials is None else rng.binomial(trials, mean / trials)
    options = {"model": "exponential", "sold_out": demand >= stock, "trials": trials} | options
    return fit_each(price, np.minimum(demand, stock), **options)


def prices_that_followed_demand(runs, rows=120, strength=1.0, count=1, instrumented=True, **options):
    """The seller saw 20% shocks to demand, and raised the price with them. Instruments moved it too."""
    rng = np.random.default_rng(14)
    shock, wages = rng.normal(size=(runs, rows)), rng.normal(size=(count, runs, rows))
    price = 9 + strength * wages.sum(axis=0) / np.sqrt(count) + 0.7 * shock + 0.5 * rng.normal(size=shock.shape)
    sold = rng.poisson(EXPONENTIAL.quantity(price) * np.exp(0.2 * shock - 0.02))
    instruments = {f"wage {number}": wage for number, wage in enumerate(wages)} if instrumented else None
    return fit_each(price, sold, **{"model": "exponential", "instruments": instruments} | options)
