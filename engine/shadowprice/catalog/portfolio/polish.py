"""Move continuous prices to the nearest optimum, by linear programmes in a shrinking window.

Each family may mix a few prices around its own, and then takes the mean. The mean keeps the relations exactly, and its
error in the rows falls with the square of the window. Rows may be broken at a cost, so the start need not meet them.
"""

import numpy as np

from shadowprice.catalog.portfolio.first_list import price_rows
from shadowprice.catalog.portfolio.highs import Programme, solve_linear
from shadowprice.catalog.portfolio.measures import SAME_PRICE
from shadowprice.catalog.portfolio.model import Model
from shadowprice.core.arrays import Flags, Floats, Indices
from shadowprice.core.tolerances import ROUNDING, TINY

MOST_POLISHED = 400
_OFFSETS = np.array([-1, -0.4, -0.12, 0.12, 0.4, 1])
# The window reaches this share of the price to each side.
_FIRST_WIDTH, _MOST_WIDTH, _LAST_WIDTH = 0.02, 0.2, 2e-7
_SHRINK = 5
_MOST_LONG_MOVES = 12
_COST_OF_BREAKING = 1e5


def polish(model: Model, prices: Floats) -> tuple[Floats, Floats | None]:
    """Better prices nearby, with the rows' multipliers there if every family took part and every row holds."""
    space = model.space
    movable = space.continuous & ~_staying(model, prices)
    families = _most_useful(model, movable, prices)
    if space.ranges is None or not len(families):
        return prices, None
    low, high = space.ranges.smooth_piece(families, prices[families])
    window = _Window(model, prices, families)
    width, multipliers, long_moves = _FIRST_WIDTH, None, 0
    while width > _LAST_WIDTH:
        centre = window.prices[families]
        reach = width * np.maximum(centre, 1e-3 * space.typical[families])
        multipliers = window.move(np.clip(centre[:, None] + reach[:, None] * _OFFSETS, low[:, None], high[:, None]))
        # A price at the edge of its window may have further to go.
        if long_moves < _MOST_LONG_MOVES and (np.abs(window.prices[families] - centre) > 0.999 * reach).any():
            width, long_moves = min(2 * width, _MOST_WIDTH), long_moves + 1
        else:
            width /= _SHRINK
    is_whole = space.continuous.all() and len(families) == np.count_nonzero(movable)
    return window.prices, multipliers if is_whole else None


class _Window:
    """A price list in which some families move."""

    def __init__(self, model: Model, prices: Floats, families: Indices) -> None:
        self.model, self.prices, self.families = model, prices.copy(), families
        self._terms = model.weights @ model.space.sums_at(np.arange(len(prices)), prices)[0]
        relations = model.relations
        self._relations = relations.take(np.isin(relations.cheaper, families) | np.isin(relations.dearer, families))
        self._price_rows = price_rows(self._relations, len(prices))[:, families].tocoo()

    def move(self, tried: Floats) -> Floats | None:
        """Give each family the best mean of its row of prices. Returns the multipliers, if no row is broken."""
        model, families, count = self.model, self.families, len(self.model.limits)
        centre = self.prices[families, None]
        sums, allowed = model.space.sums_at(np.repeat(families, tried.shape[1]), tried.ravel())
        usable = allowed & (tried != centre).ravel()
        changes = np.where(usable, model.weights @ sums - np.repeat(self._terms[:, families], tried.shape[1], 1), 0.0)
        changes[1:][model.is_count] = 0.0
        moves = (tried - centre) * usable.reshape(tried.shape)
        programme, worth = self._programme(changes, moves)
        found = solve_linear(programme)
        if found.x is None:
            return None
        shares = found.x[: moves.size].reshape(moves.shape) * (moves != 0)
        mean = np.clip(centre[:, 0] + (shares * moves).sum(axis=1), tried[:, 0], tried[:, -1])
        # A whole share is taken as it is, so that a bound is met to the last digit.
        self.prices[families] = np.where(shares.max(axis=1) >= 1, tried[np.arange(len(tried)), shares.argmax(1)], mean)
        self._terms[:, families] = model.weights @ model.space.sums_at(families, self.prices[families])[0]
        return None if found.x[moves.size :].any() else found.multipliers[:count] * worth[:count]

    def _programme(self, changes: Floats, moves: Floats) -> tuple[Programme, Floats]:
        """The programme in each move's share, and what turns its multipliers into the model's."""
        from scipy.sparse import csr_array

        links, relations, count = self._price_rows, self._relations, len(self.model.limits)
        columns = np.arange(moves.size).reshape(moves.shape)
        spare = self.prices[relations.dearer] - relations.ratio * self.prices[relations.cheaper] - relations.gap
        missing = np.append(self.model.limits + ROUNDING - self._terms[1:].sum(axis=1), -spare)
        row, column = changes[1:].nonzero()
        entries = np.append(changes[1:][row, column], links.data[:, None] * moves[links.col])
        row, column = np.append(row, count + links.row.repeat(moves.shape[1])), np.append(column, columns[links.col])
        units = np.zeros(len(missing))
        np.maximum.at(units, row, np.abs(entries))
        missing, units = np.where(units > 0, missing, 0.0), np.where(units > 0, units, 1.0)

        # Each of those rows has a variable that breaks it, and each family's shares add up to at most 1.
        breaks = np.arange(len(missing))
        row = np.concatenate([row, breaks, len(missing) + columns.ravel() // moves.shape[1]])
        column = np.concatenate([column, moves.size + breaks, columns.ravel()])
        entries = np.concatenate([entries / units[row[: len(entries)]], np.ones(len(breaks)), -np.ones(moves.size)])
        gain_unit = max(np.abs(changes[0]).max(), TINY)
        gain = np.append(changes[0] / gain_unit, np.full(len(breaks), -_COST_OF_BREAKING))
        limits = np.append(missing / units, -np.ones(len(moves)))
        rows = csr_array((entries, (row, column)), shape=(len(limits), len(gain)))
        return Programme(gain, np.zeros(len(gain)), np.full(len(gain), np.inf), rows, limits), gain_unit / units


def _staying(model: Model, prices: Floats) -> Flags:
    """The families with a member that keeps today's price and so is not counted as a change."""
    items = model.space.items
    counted = model.space.measures.weight_of("changes", np.abs(model.weights).sum(axis=0)) > 0
    same = np.abs(prices[items.family] - items.current_price) <= SAME_PRICE * items.current_price
    return items.by_family(counted & same) > 0


def _most_useful(model: Model, movable: Flags, prices: Floats) -> Indices:
    """All the movable families or, of very many, those with most weight in each row and room to move."""
    families = np.flatnonzero(movable)
    if len(families) <= MOST_POLISHED or model.space.ranges is None:
        return families
    low, high = model.space.ranges.smooth_piece(families, prices[families])
    is_free = (low < prices[families]) & (prices[families] < high)
    weight = model.shares[1:, families] * np.where(is_free, 1.0, 1e-6)
    each = MOST_POLISHED // (2 * max(len(weight), 1)) + 1
    return families[np.unique(np.argpartition(-weight, each, axis=1)[:, :each])]
