"""Look for categories whose products take sales from each other, which the model assumes that they do not."""

import numpy as np
from scipy.special import ndtri

from shadowprice.core.arrays import Flags
from shadowprice.estimation.pooling.fit import ShopFit

_FALSE_ALARM_CHANCE = 0.01


def competing_categories(fit: ShopFit) -> Flags:
    """A score test: given its own price, does a product sell less when its category's mean price is low?"""
    screened, count = fit.screened, len(fit.vectors)
    relative = np.log(screened.price / screened.reference[:, None]) * screened.usable
    weight = fit.mean_units * screened.reference
    index = np.zeros((count, fit.periods))
    np.add.at(index, fit.sales.category, relative * weight[:, None])
    score = np.einsum("ct,ct->c", index, fit.shared.score[:, : fit.periods])
    variance = np.einsum("cs,cst,ct->c", index, fit.shared.precision[:, : fit.periods, : fit.periods], index)
    significant = score > -ndtri(_FALSE_ALARM_CHANCE / count) * np.sqrt(np.abs(variance))
    return significant & (np.bincount(fit.sales.category) > 1) & (np.ptp(index, axis=1) > 0)
