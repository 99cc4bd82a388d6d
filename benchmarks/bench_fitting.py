"""Grouped Poisson fits against a loop of statsmodels GLM. Both give robust standard errors."""

from collections.abc import Iterator

import numpy as np
import statsmodels.api as sm

from benchmarks.harness import Row, faster, race
from shadowprice.estimation.curves.fit import fit_demands

GROUPS, ROWS = 1000, 100


def synthetic_history(groups: int) -> tuple[np.ndarray, np.ndarray]:
    """Prices and overdispersed sales, with a row for each group."""
    rng = np.random.default_rng(0)
    price = rng.uniform(5, 15, (groups, ROWS)).round(2)
    mean = rng.uniform(20, 200, (groups, 1)) * (price / 10) ** rng.uniform(-3.5, -1.5, (groups, 1))
    return price, rng.poisson(mean * rng.gamma(20, 1 / 20, price.shape))


def measure() -> Iterator[Row]:
    price, sold = synthetic_history(GROUPS)
    group = np.repeat(np.arange(GROUPS), ROWS)
    # The peer gets its groups already split, as arrays, and skips its checks.
    designs, family = np.stack([np.ones_like(price), np.log(price)], axis=-1), sm.families.Poisson()

    def ours() -> np.ndarray:
        fits = fit_demands(group, price.ravel(), sold.ravel(), model="constant_elasticity").values()
        return np.array([(fit.demand.elasticity, fit.parameters["elasticity"].standard_error) for fit in fits])

    def theirs() -> np.ndarray:
        models = (sm.GLM(y, x, family, hasconst=True) for y, x in zip(sold, designs, strict=True))
        return np.array([(fit.params[1], fit.bse[1]) for fit in (model.fit(cov_type="HC0") for model in models)])

    (our_time, our_fits), (their_time, their_fits) = race(ours, theirs, rounds=3)
    np.testing.assert_allclose(our_fits[:, 0], their_fits[:, 0], rtol=1e-6)
    np.testing.assert_allclose(our_fits[:, 1], their_fits[:, 1], rtol=0.1)  # HC2 is a little above HC0.
    work = f"{GROUPS:,} grouped Poisson fits of {ROWS} rows"
    yield faster(work, "A loop of statsmodels GLM", 10, our_time, their_time)
