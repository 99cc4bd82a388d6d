"""Make sure that some points keep every relation, or prove that no prices can."""

import numpy as np

from shadowprice.catalog.portfolio.flat_lists import paired
from shadowprice.catalog.portfolio.highs import Programme, Sparse, solve_linear
from shadowprice.catalog.portfolio.items import Relations
from shadowprice.catalog.portfolio.links import Links
from shadowprice.catalog.portfolio.model import NoSolutionError
from shadowprice.catalog.portfolio.space import Space
from shadowprice.core.arrays import Floats, to_decimal
from shadowprice.core.errors import NotConverged

_MOST_ROUNDS = 40
_MOST_RAISES = 1000


def make_room_for_relations(space: Space, relations: Relations) -> None:
    """Add points until a choice of them keeps every relation. Related families must have their cells."""
    for _ in range(_MOST_ROUNDS):
        if space.chooser(relations).lowest is not None:
            return
        options, places = space.options()
        links = Links(options, relations, space.count)
        lowest = links.raised(links.starts[:-1])
        if lowest is None:
            raise NoSolutionError
        floor = _lowest_unstepped(relations, options.low[lowest], options.high[links.highest()])
        cells = places[lowest] - len(space.points.family)
        space.split(cells[cells >= 0])
        raise_to_relations(space, relations, floor)
    raise NotConverged(
        "Found no prices that keep the relations. Give the related items bounds or ladders.", "relations"
    )


def raise_to_relations(space: Space, relations: Relations, prices: Floats) -> None:
    """Add the points reached by raising each dearer price, from these, until its relations hold."""
    if space.ranges is None:
        return
    families, points = np.arange(space.count), space.points
    keys, listed = paired(points.family, points.price), np.append(points.price, np.inf)
    prices, raised = prices.copy(), families
    for _ in range(_MOST_RAISES):
        ranged, rest = raised[space.ranged[raised]], raised[~space.ranged[raised]]
        prices[ranged] = space.ranges.ceil(ranged, prices[ranged])
        prices[rest] = np.maximum(listed[keys.searchsorted(paired(rest, prices[rest]))], prices[rest])
        broken = relations.take(relations.broken(prices))
        if not len(broken.dearer):
            break
        np.maximum.at(prices, broken.dearer, to_decimal(broken.ratio * prices[broken.cheaper] + broken.gap))
        raised = np.unique(broken.dearer)
    space.add(families[np.isfinite(prices)], prices[np.isfinite(prices)])


def price_rows(relations: Relations, family_count: int) -> Sparse:
    """The sparse matrix that gives dearer − ratio·cheaper from the families' prices."""
    from scipy.sparse import csr_array

    count = len(relations.ratio)
    places = np.tile(np.arange(count), 2), np.append(relations.dearer, relations.cheaper)
    return csr_array((np.append(np.ones(count), -relations.ratio), places), shape=(count, family_count))


def _lowest_unstepped(relations: Relations, low: Floats, high: Floats) -> Floats:
    """The lowest prices if any were allowed between the bounds. Raising would never end on a cycle that cannot hold."""
    rows = price_rows(relations, len(low))
    found = solve_linear(Programme(-np.ones(len(low)), low, high, rows, relations.gap))
    if found.bound == -np.inf:
        raise NoSolutionError
    return low if found.x is None else np.clip(to_decimal(found.x), low, high)
