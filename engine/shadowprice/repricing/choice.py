"""Choose among a product's candidate prices: the most expected profit, among moves that the evidence carries."""

import numpy as np

from shadowprice.catalog.portfolio.items import Relations
from shadowprice.core.arrays import Flags, Floats, Indices
from shadowprice.repricing.candidates import FAMILY_TODAY, TODAY
from shadowprice.repricing.outlook import MOST_RISK, Outlook

# A new label has a cost too, so a smaller or less likely gain is not worth a change.
_LEAST_GAIN, _LEAST_CHANCE = 0.003, 0.6


def cautious(prices: Floats, current: Floats, outlook: Outlook, may_move: Flags) -> Flags:
    """The safe candidates. A product whose rules leave none gets the one nearest to today's price."""
    open_ = ~np.isnan(prices)
    safe = open_ & ((prices == current[:, None]) | may_move[:, None] & (outlook.risk <= MOST_RISK))
    distance = np.where(open_, np.abs(prices - current[:, None]), np.inf)
    return safe | open_ & (distance == distance.min(axis=1, keepdims=True)) & ~safe.any(axis=1, keepdims=True)


def best_of(allowed: Flags, outlook: Outlook) -> Indices:
    """The column of each product's price."""
    today = outlook.profit[:, TODAY, None]
    worth_it = (outlook.profit > today + _LEAST_GAIN * np.abs(today)) & (outlook.chance_of_gain >= _LEAST_CHANCE)
    worth_it[:, TODAY] = True
    return np.where(allowed & (worth_it | ~allowed[:, TODAY, None]), outlook.profit, -np.inf).argmax(axis=1)


def with_shared_prices(allowed: Flags, prices: Floats, current: Floats, family: Indices) -> Flags:
    """Where a family has no safe price in common, allow the common one that moves its members least."""
    allowed = allowed.copy()
    order = np.argsort(family, kind="stable")
    for members in np.split(order, np.flatnonzero(np.diff(family[order])) + 1):
        theirs = prices[members, FAMILY_TODAY:]
        if len(members) == 1 or not (common := (theirs == theirs[0]).all(axis=0)).any():
            continue
        if not (common & allowed[members, FAMILY_TODAY:].all(axis=0)).any():
            moves = (np.log(theirs / current[members, None]) ** 2).sum(axis=0)
            allowed[members, FAMILY_TODAY + np.where(common, moves, np.inf).argmin()] = True
    return allowed


def with_repairs(allowed: Flags, prices: Floats, relations: Relations, family: Indices) -> Flags:
    """Where no safe prices keep a relation, let each side move as far as it would take to keep it, and no further."""
    allowed = allowed.copy()
    for _ in range(min(len(relations.ratio), prices.shape[1])):  # One repair can break the next link of a chain.
        lowest, highest = np.full(len(family), -np.inf), np.full(len(family), np.inf)
        np.maximum.at(lowest, family, np.where(allowed, prices, np.inf).min(axis=1))
        np.minimum.at(highest, family, np.where(allowed, prices, -np.inf).max(axis=1))
        broken = relations.take(highest[relations.dearer] < relations.least_dearer(lowest[relations.cheaper]))
        floor, ceiling = lowest.copy(), highest.copy()
        np.minimum.at(floor, broken.cheaper, (highest[broken.dearer] - broken.gap) / broken.ratio)
        np.maximum.at(ceiling, broken.dearer, broken.least_dearer(lowest[broken.cheaper]))
        down = _up_to(-prices, -lowest[family], -floor[family]) | _up_to(prices, highest[family], ceiling[family])
        if not (down & ~allowed).any():
            break
        allowed |= down
    return allowed


def _up_to(prices: Floats, start: Floats, goal: Floats) -> Flags:
    """The prices above `start`, up to the first that reaches `goal`."""
    first = np.where(prices >= goal[:, None], prices, np.inf).min(axis=1, keepdims=True)
    return (goal > start)[:, None] & (prices > start[:, None]) & (prices <= first)
