"""Pooled fits: against the normal model written out in full, and on synthetic shops with known slopes."""

import numpy as np
import pytest
from scipy import optimize

import shadowprice
from shadowprice import fit_demands
from shadowprice.estimation.shrinkage import like_groups


def shop(products=200, weeks=12, seed=0):
    """Two categories, with elasticities near −2 and −4. Some products barely move their price, and one in ten never."""
    rng = np.random.default_rng(seed)
    category = np.arange(products) % 2
    elasticity = rng.normal(-2 - 2 * category, 0.4)
    movement = rng.choice([0, 0.02, 0.05, 0.15], (products, 1), p=[0.1, 0.3, 0.3, 0.3])
    base, change = rng.uniform(2, 50, (products, 1)), np.exp(movement * rng.normal(size=(products, weeks)))
    mean = rng.uniform(10, 300, (products, 1)) * change ** elasticity[:, None]
    sold = rng.poisson(mean * rng.gamma(25, 1 / 25, mean.shape))
    columns = {"group": np.arange(products).repeat(weeks), "price": (base * change).ravel(), "quantity": sold.ravel()}
    return columns, category.repeat(weeks), elasticity


def codes(fit):
    return [warning.code for warning in fit.warnings]


def test_what_like_groups_say_is_the_conditional_normal_at_the_restricted_maximum():
    rng = np.random.default_rng(0)
    category, variance = rng.integers(4, size=30), rng.uniform(0.05, 2, 30)
    estimate = rng.normal(size=4)[category] + rng.normal(size=30) * np.sqrt(variance + 0.3)

    def covariance(log_spreads):
        within, between = np.exp(2 * log_spreads)
        return 1e5 + between * (category[:, None] == category) + np.diag(within + variance)

    def misfit(log_spreads):
        matrix = covariance(log_spreads)
        log_prior = np.sum(log_spreads - np.exp(log_spreads))
        return (np.linalg.slogdet(matrix)[1] + estimate @ np.linalg.solve(matrix, estimate)) / 2 - log_prior

    precision = np.linalg.inv(covariance(optimize.minimize(misfit, [0, 0], method="Nelder-Mead").x))
    belief = like_groups(estimate, variance, category, 1.0)
    assert belief.mean == pytest.approx(estimate - precision @ estimate / np.diag(precision), abs=5e-3)
    assert belief.variance == pytest.approx(1 / np.diag(precision) - variance, rel=0.02)


@pytest.mark.parametrize("method", ["likelihood", "least_squares"])
def test_every_product_gets_a_better_slope_and_an_honest_interval(method):
    columns, category, truth = shop()
    options = {"model": "constant_elasticity", "method": method}
    alone, by_shop, by_category = (
        fit_demands(**columns, **options, **pooling)
        for pooling in ({}, {"pool": True}, {"pool": True, "category": category})
    )

    def error(fits):
        found = [(fit.demand.elasticity, truth[i]) for i, fit in fits.items() if isinstance(fit, shadowprice.DemandFit)]
        return np.sqrt(np.mean(np.diff(found) ** 2))

    assert error(by_category) < 0.4 < error(by_shop) < 0.6 * error(alone)
    for fits in by_shop, by_category:
        slopes = [fit.parameters["elasticity"] for fit in fits.values()]
        pairs = list(zip(slopes, truth, strict=True))
        assert np.mean([each.low <= true <= each.high for each, true in pairs]) >= 0.9
        assert 0.7 < np.std([(each.estimate - true) / each.standard_error for each, true in pairs]) < 1.2


@pytest.mark.parametrize("model", ["auto", "exponential", "constant_elasticity", "linear"])
def test_a_single_price_a_single_row_and_a_wrong_sign_all_take_their_categorys_slope(model):
    columns, category, _ = shop(60)
    odd = {
        "group": [60] * 4 + [61] + [62] * 8,
        "price": [5] * 5 + [4, 6] * 4,
        "quantity": [20, 22, 18, 20, 20, *[100, 300] * 4],
    }
    columns = {name: np.append(values, odd[name]) for name, values in columns.items()}
    fits = fit_demands(**columns, pool=True, category=np.append(category, [0] * 13), model=model, cost=1)
    for label, code in (60, "pooled_slope"), (61, "pooled_slope"), (62, "slope_replaced"):
        fit = fits[label]
        assert fit.observed_elasticity == pytest.approx(-2, abs=0.5)
        assert (code in codes(fit), fit.pooled_share) == (True, pytest.approx(1, abs=1e-3))
        low, high = fit.recommendation.price_interval
        assert low < 0.95 * fit.recommendation.price < (high or np.inf)
    assert fits[60].demand.quantity(5.0) == pytest.approx(20)


def test_a_group_with_strong_evidence_keeps_its_own_slope():
    columns, _, _ = shop(40)
    price = np.tile([4.0, 5, 6], 100)
    own = {"group": [40] * 300, "price": price, "quantity": np.random.default_rng(0).poisson(1e6 * price**-5.5)}
    columns = {name: np.append(values, own[name]) for name, values in columns.items()}
    fit = fit_demands(**columns, pool=True, model="constant_elasticity")[40]
    assert (fit.demand.elasticity, fit.pooled_share) == pytest.approx((-5.5, 0), abs=0.05)


def test_a_covariate_that_moves_with_a_groups_price_borrows_its_effect_too():
    rng = np.random.default_rng(1)
    price, display = rng.choice([8.0, 10], (30, 20)), rng.random((30, 20)) < 0.3
    display[0] = price[0] == 8
    sold = rng.poisson(100 * (price / 10) ** -2 * np.exp(0.5 * display))
    options = {"covariates": {"display": display.ravel()}, "model": "constant_elasticity", "pool": True}
    fit = fit_demands(np.arange(600) // 20, price.ravel(), sold.ravel(), **options)[0]
    assert (fit.demand.elasticity, fit.parameters["display"].estimate) == pytest.approx((-2, 0.5), rel=0.1)


def test_chances_of_a_sale_are_pooled_by_their_elasticity():
    rng, truth = np.random.default_rng(2), shadowprice.Logit(1.0, 3.0, 0.4)
    price = np.vstack([np.full(6, 8.0), rng.uniform(6, 10, (30, 6))]).ravel()
    fits = fit_demands(np.arange(186) // 6, price, rng.binomial(200, truth.quantity(price)), trials=200, pool=True)
    assert fits[0].observed_elasticity == pytest.approx(truth.elasticity_at(8.0), rel=0.1)


def test_with_nothing_to_borrow_there_is_still_no_curve():
    assert {fit.code for fit in fit_demands("aabb", [5, 5, 6, 6], [9, 8, 7, 6], pool=True).values()} == {
        "not_identifiable"
    }
    rising = fit_demands("aaabbbcc", [4, 5, 6, 4, 5, 6, 5, 5], [40, 50, 60, 80, 100, 120, 9, 8], pool=True)
    assert {fit.code for fit in rising.values()} == {"demand_rises_with_price"}


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"pool": True, "model": "hybrid"}, ("pool",)),
        ({"category": "xxyy"}, ("category",)),
        ({"pool": True, "category": "xyyy"}, ("category", 1)),
        ({"pool": True, "category": "xx"}, ("category",)),
    ],
)
def test_bad_options_of_pooling_are_named(change, field):
    with pytest.raises(shadowprice.InvalidInput) as caught:
        fit_demands("aabb", [1, 2, 1, 2], [4, 2, 4, 2], **change)
    assert caught.value.field == field
