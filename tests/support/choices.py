"""Synthetic choices and market shares from a known nested logit, with scaled utilities."""

import numpy as np
import pandas as pd


def chances(utility, situation, nest, gamma, can_leave=True):
    """Each row's chance of being chosen, straight from the model's definition."""
    group = pd.factorize(situation * (nest.max() + 1) + nest)[0]
    weights = np.exp(utility / gamma)
    of_nest = np.bincount(group, weights)[group]
    total = can_leave + np.bincount(situation, weights * of_nest ** (gamma - 1))
    return weights * of_nest ** (gamma - 1) / total[situation]


def visits(seed, count=600, gamma=1.0, can_leave=True, taste=0.0):
    """Each of count/5 people sees two to six products five times. The utility is 1 − 0.8·price + 0.6·size.

    Each person's liking for size strays from that by `taste`.
    """
    rng = np.random.default_rng(seed)
    shown = rng.random((count, 6)) < 0.7
    shown[:, [0, 3]] = True
    situation, product = np.nonzero(shown)
    price, size = rng.uniform(2, 8, len(product)).round(2), rng.integers(1, 4, len(product))
    utility = 1 - 0.8 * price + (0.6 + taste * rng.normal(size=count)[situation // 5]) * size
    chance = chances(utility, situation, product // 3, gamma, can_leave)
    upto, draw = pd.Series(chance).groupby(situation).cumsum().to_numpy(), rng.random(count)[situation]
    chosen = (upto - chance <= draw) & (draw < upto)
    columns = {"visit": situation, "shopper": situation // 5, "product": product, "aisle": product // 3}
    return pd.DataFrame({**columns, "price": price, "size": size, "chosen": chosen.astype(int)})


def towns(seed, count=80, gamma=1.0):
    """Six products of three firms. The utility is −0.5·price + 0.4·size + an unseen appeal that prices follow."""
    rng = np.random.default_rng(seed)
    market, product = np.divmod(np.arange(6 * count), 6)
    wage, appeal, size = rng.normal(size=(3, 6 * count))
    price = 8 + wage + 0.7 * appeal + 0.2 * rng.normal(size=6 * count)
    share = chances(1 - 0.5 * price + 0.4 * size + 0.3 * appeal, market, product // 3, gamma)
    rival_wage, rival_size = (x.reshape(-1, 3).sum(axis=1).repeat(3) - x for x in (wage, size))
    columns = {"market": market, "product": product, "kind": product // 3, "maker": product // 2, "size": size}
    instruments = {"wage": wage, "rival_wage": rival_wage, "rival_size": rival_size}
    return pd.DataFrame({**columns, "price": price, "share": share, **instruments})


def codes(result):
    return [warning.code for warning in result.warnings]
