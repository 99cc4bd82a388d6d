"""What a price test would be worth: the gain from choosing a price after it, less what the test itself costs.

A test alternates two prices. With log prices 2δ apart, n periods and noise σ, it measures the elasticity with a
standard error of σ/(δ√n). Each result that it could have reweighs the scenarios, and leads to its own best safe price.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from shadowprice.core.arrays import Flags, Floats, Indices
from shadowprice.repricing.outlook import MOST_RISK, Outcomes

_MOVE = 0.1
_NEARLY_AS_GOOD = 0.9
_RESULTS = ndtri((np.arange(7) + 0.5) / 7).astype(np.float32)


class PriceTests(NamedTuple):
    """Each product's best test. `value` is the expected gain over a year that starts with it."""

    low: Floats
    high: Floats
    periods: Indices
    value: Floats


def best_tests(
    prices: Floats, outcomes: Outcomes, baseline: Floats, noise: Floats, lengths: list[int], year: int
) -> PriceTests:
    """The length that is worth most, for two prices about a tenth either side of today's.

    Args:
        prices: The prices of `outcomes`, with NaN for those that may not be charged. The first is today's.
        baseline: The expected profit in a period without a test.
        noise: The variance of log sales in a period.
    """
    rows, open_ = np.arange(len(prices)), ~np.isnan(prices)
    open_[:, 0] = False
    change = np.where(open_, prices / prices[:, :1] - 1, np.inf)
    low, high = (np.abs(change - move).argmin(axis=1) for move in (-_MOVE, _MOVE))
    # The test's own measure: how much log sales fall from the low price to the high one.
    fall = np.log(outcomes.quantity[rows, low] / outcomes.quantity[rows, high]).astype(np.float32)
    profit = np.nan_to_num(outcomes.profit).astype(np.float32)
    loss = outcomes.serious_loss.astype(np.float32)
    cost = baseline - (profit[rows, low] + profit[rows, high]).mean(axis=1) / 2

    values = []
    for length in lengths:
        informed = _informed_profit(fall, (4 * noise / length).astype(np.float32)[:, None], profit, loss, open_)
        values.append((year - length) * (informed - baseline) - length * cost)
    worth = np.where((prices[rows, low] < prices[rows, high]) & np.isfinite(values), values, -np.inf)
    # Real noise is less tidy than the model's, so of lengths that are worth about the same, the longest is safest.
    best = len(lengths) - 1 - (worth >= worth.max(axis=0) * _NEARLY_AS_GOOD)[::-1].argmax(axis=0)
    return PriceTests(prices[rows, low], prices[rows, high], np.array(lengths)[best], worth[best, rows])


def _informed_profit(fall: Floats, variance: Floats, profit: Floats, loss: Floats, open_: Flags) -> Floats:
    """The expected profit of the best safe price, chosen after a measure of `fall` with this variance."""
    results = fall.mean(axis=1, keepdims=True) + np.sqrt(fall.var(axis=1, keepdims=True) + variance) * _RESULTS
    log_chance = (_RESULTS**2 - (fall[:, :, None] - results[:, None]) ** 2 / variance[:, :, None]) / 2
    chance = np.exp(log_chance - log_chance.max(axis=2, keepdims=True))
    chance /= chance.sum(axis=2, keepdims=True) * fall.shape[1]
    risk = (loss @ chance) / chance.sum(axis=1, keepdims=True)
    safe = open_[:, :, None] & ~(risk > MOST_RISK)
    return np.where(safe, profit @ chance, -np.inf).max(axis=1).sum(axis=1)
