"""What each candidate price is expected to sell and earn, and how likely it is to go wrong."""

from typing import NamedTuple

import numpy as np

from shadowprice.core.arrays import Flags, Floats
from shadowprice.repricing.candidates import Candidates
from shadowprice.repricing.scenarios import Scenarios

# A move is safe if it has at most this chance of losing this share of today's profit.
SERIOUS_LOSS, MOST_RISK = 0.05, 1 / 15
# The scenarios leave out doubt about the model itself, so no chance is given as certain.
_MOST_CHANCE = 0.99


class Outcomes(NamedTuple):
    """Sales and profit in each scenario. The axes are product, price and scenario, and the first price is today's."""

    quantity: Floats
    profit: Floats

    @property
    def serious_loss(self) -> Flags:
        today = self.profit[:, :1]
        return self.profit < today - SERIOUS_LOSS * np.abs(today)


class Outlook(NamedTuple):
    """Expectations and chances, with a column for each candidate."""

    quantity: Floats
    profit: Floats
    chance_of_gain: Floats
    risk: Floats


def outcomes_at(prices: Floats, scenarios: Scenarios, terms: Candidates) -> Outcomes:
    """The outcomes at today's price, and then at a row of prices for each product."""
    prices = np.column_stack([scenarios.current, prices])
    quantity = np.minimum(scenarios.quantities(prices), terms.capacity[:, None, None])
    unit_profit = terms.rates.received((prices - terms.break_even[:, None]).T).T
    return Outcomes(quantity, unit_profit[:, :, None] * quantity)


def outlook_of(outcomes: Outcomes) -> Outlook:
    """The outlook of each price, with today's in the first column."""
    gains = (outcomes.profit > outcomes.profit[:, :1]).mean(axis=2)
    quantity, profit = outcomes.quantity.mean(axis=2), outcomes.profit.mean(axis=2)
    return Outlook(quantity, profit, np.minimum(gains, _MOST_CHANCE), outcomes.serious_loss.mean(axis=2))
