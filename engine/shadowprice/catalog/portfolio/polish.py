"""Move continuous prices to the nearest optimum, by linear programmes in a shrinking window.

Each family may mix a few prices around its own, and then takes the mean. The mean keeps the relations exactly, and its
error in the rows falls with the square of the window. Rows may be broken at a high cost, so the start need not meet them.
"""

import numpy as np

from shadowprice.catalog.portfolio.first_list import price_rows
from shadowprice.catalog.portfolio.highs import Programme, solve_linear
from shadowprice.catalog.portfolio.measures import SAME_PRICE
from shadowprice.catalog.portfolio.model import Model
from shadowprice.core.arrays import Flags, Floats, Indices
from shadowprice.core.tolerances import ROUNDING

MOST_POLISHED = 400
_OFFSETS = np.array([-1, -0.4, -0.12, 0.12, 0.4, 1])
_FIRST_WINDOW, _LAST_WINDOW, _SHRINK = 0.03, 3e-7, 5
_MOST_STEPS = 40
_COST_OF_BREAKING = 1e5


def polish(model: Model, prices: Floats) -> tuple[Floats, Floats | None]:
    """Better prices nearby, with the rows' multipliers there if every family took part and every row holds."""
    space = model.space
    movable = space.continuous & ~_staying(model, prices)
    families = _most_useful(model, movable, prices)
    if space.ranges is None or not len(families):
        return prices, None
    low, high = space.ranges.smooth_piece(families, prices[families])
    prices, window, multipliers = prices.copy(), _FIRST_WINDOW, None
    terms = model.weights @ space.sums_at(np.arange(space.count), prices)[0]
    for _ in range(_MOST_STEPS):
        centre = prices[families]
        reach = window * np.maximum(centre, 1e-3 * space.typical[families])
        tried = np.clip(centre[:, None] + reach[:, None] * _OFFSETS, low[:, None], high[:, None])
        moved, multipliers = _step(model, prices, terms, families, tried)
        prices[families] = np.clip(moved, low, high)
        terms[:, families] = model.weights @ space.sums_at(families, prices[families])[0]
        if not (np.abs(moved - centre) > 0.999 * reach).any():
            window /= _SHRINK
        if window < _LAST_WINDOW:
            break
    whole = space.continuous.all() and len(families) == np.count_nonzero(movable)
    return prices, multipliers if whole and window < _LAST_WINDOW else None


def _step(
    model: Model, prices: Floats, terms: Floats, families: Indices, tried: Floats
) -> tuple[Floats, Floats | None]:
    """The best mean of the tried prices for each of these families, and the multipliers if no row is broken."""
    from scipy import sparse

    row, price = np.repeat(np.arange(len(families)), tried.shape[1]), tried.ravel()
    sums, allowed = model.space.sums_at(families[row], price)
    usable = np.flatnonzero(allowed & (price != prices[families[row]]))
    if not len(usable):
        return prices[families], None
    row, price, columns = row[usable], price[usable], np.arange(len(usable))
    move, changes = price - prices[families[row]], model.weights @ sums[:, usable] - terms[:, families[row]]
    changes[1:][model.is_count] = 0.0

    relations = price_rows(model.relations, len(prices))
    shifts = relations @ sparse.csr_array((move, (families[row], columns)), shape=(len(prices), len(move)))
    touched = np.flatnonzero(np.diff(shifts.indptr))
    rows = sparse.vstack([sparse.csr_array(changes[1:]), shifts[touched]], format="csr")
    missing = model.limits + ROUNDING - terms[1:].sum(axis=1)
    limits = np.append(missing, (model.relations.gap - relations @ prices)[touched])
    units = abs(rows).max(axis=1).toarray().ravel() if len(limits) else limits
    limits, units = np.where(units > 0, limits, 0.0), np.where(units > 0, units, 1.0)
    gain_unit = max(np.abs(changes[0]).max(), 1e-300)

    at_most_one = sparse.csr_array((-np.ones(len(row)), (row, columns)), shape=(len(families), len(row) + len(limits)))
    if len(limits):
        elastic = sparse.hstack([sparse.diags_array(1 / units) @ rows, sparse.eye_array(len(limits))])
        at_most_one = sparse.vstack([elastic, at_most_one], format="csr")
    gain = np.append(changes[0] / gain_unit, np.full(len(limits), -_COST_OF_BREAKING))
    limits = np.append(limits / units, -np.ones(len(families)))
    found = solve_linear(Programme(gain, np.zeros(len(gain)), np.full(len(gain), np.inf), at_most_one, limits))
    if found.x is None:
        return prices[families], None
    shares, count = found.x[: len(row)], len(model.limits)
    moved = prices[families] + np.bincount(row, shares * move, len(families))
    moved[row[shares >= 1]] = price[shares >= 1]  # A bound is then met to the last digit.
    holds = not found.x[len(row) :].any()
    return moved, found.multipliers[:count] * gain_unit / units[:count] if holds else None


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
