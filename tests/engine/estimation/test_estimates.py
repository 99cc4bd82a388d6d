"""Estimates and standard errors against statsmodels, and against likelihoods written out with SciPy."""

import mpmath
import numpy as np
import pytest
import statsmodels.api as sm
from scipy import optimize, special, stats

from shadowprice.estimation.curves import likelihoods
from shadowprice.estimation.curves.fit import fit_demand, fit_demands


@pytest.fixture
def rng():
    return np.random.default_rng(7)


def store_history(rng, rows=400):
    price, advert = rng.uniform(4, 12, rows), rng.normal(size=rows)
    store, days = rng.choice(["north", "south", "west"], rows), rng.integers(1, 8, rows)
    mean = days * 90 * np.exp(-price / 5 + 0.2 * advert + 0.4 * (store == "west"))
    return price, rng.poisson(mean * rng.gamma(8, 1 / 8, rows)), days, {"advert": advert, "store": store}


def design(term, covariates):
    store = covariates["store"]
    return sm.add_constant(np.column_stack([term, covariates["advert"], store == "south", store == "west"]))


def hc2_errors(result):
    """The HC2 sandwich from statsmodels' own scores, Hessian and leverages."""
    scores = result.model.score_obs(result.params, scale=1)
    scores = scores / np.sqrt(1 - result.get_hat_matrix_diag(observed=True))[:, None]
    bread = np.linalg.inv(result.model.hessian(result.params, scale=1, observed=True))
    return np.sqrt(np.diag(bread @ scores.T @ scores @ bread))


def reported(fit, names, field):
    return [getattr(fit.parameters[name], field) for name in names]


def test_poisson_with_exposure_and_covariates_matches_statsmodels(rng):
    price, sold, days, covariates = store_history(rng)
    fit = fit_demand(price, sold, exposure=days, covariates=covariates, model="constant_elasticity")
    columns = design(np.log(price / fit.demand.reference_price), covariates)
    peer = sm.GLM(sold, columns, sm.families.Poisson(), exposure=days).fit(cov_type="HC0", tol=1e-12)
    names = ["elasticity", "advert", "store=south", "store=west"]
    assert reported(fit, names, "estimate") == pytest.approx(peer.params[1:], rel=1e-8)
    assert reported(fit, names, "standard_error") == pytest.approx(hc2_errors(peer)[1:], rel=1e-7)
    assert reported(fit, names, "standard_error") == pytest.approx(peer.bse[1:], rel=0.02)
    assert fit.log_likelihood == pytest.approx(peer.llf, rel=1e-10)
    assert fit.demand.reference_quantity == pytest.approx(np.exp(columns.mean(axis=0) @ peer.params))


@pytest.mark.filterwarnings("ignore:The Identity link")
def test_linear_poisson_matches_statsmodels(rng):
    price = rng.uniform(2, 9, 200)
    sold = rng.poisson(200 - 15 * price)
    fit = fit_demand(price, sold, model="linear")
    peer = sm.GLM(sold, sm.add_constant(price), sm.families.Poisson(sm.families.links.Identity())).fit(tol=1e-13)
    assert reported(fit, ["intercept", "slope"], "estimate") == pytest.approx(peer.params, rel=1e-8)
    assert reported(fit, ["intercept", "slope"], "standard_error") == pytest.approx(hc2_errors(peer), rel=1e-6)


@pytest.mark.parametrize("model", ["linear", "constant_elasticity"])
def test_least_squares_matches_statsmodels(rng, model):
    price, sold, _, covariates = store_history(rng)
    fit = fit_demand(price, sold, covariates=covariates, model=model, method="least_squares")
    scale = np.log if model == "constant_elasticity" else np.asarray
    peer = sm.OLS(scale(sold), design(scale(price), covariates)).fit(cov_type="HC2")
    names = ["slope" if model == "linear" else "elasticity", "advert", "store=south", "store=west"]
    assert reported(fit, names, "estimate") == pytest.approx(peer.params[1:], rel=1e-9)
    assert reported(fit, names, "standard_error") == pytest.approx(peer.bse[1:], rel=1e-8)
    assert fit.log_likelihood == pytest.approx(peer.llf, rel=1e-10)


def test_logit_least_squares_matches_curve_fit(rng):
    def curve(price, size, quality, sensitivity):
        return size * special.expit(quality - sensitivity * price)

    price = np.linspace(10, 90, 30)
    sold = curve(price, 500, 5, 0.1) * rng.uniform(0.9, 1.1, 30)
    peer, _ = optimize.curve_fit(curve, price, sold, (500, 5, 0.1), xtol=1e-14, ftol=1e-14)
    fit = fit_demand(price, sold, model="logit", method="least_squares")
    assert reported(fit, ["size", "quality", "sensitivity"], "estimate") == pytest.approx(peer, rel=1e-6)


def test_yes_no_answers_match_statsmodels_whether_or_not_they_are_pooled(rng):
    price = rng.choice([5.0, 10, 15, 20], 800)
    bought = (rng.random(800) < special.expit(2 - 0.2 * price)).astype(float)
    peer = sm.Logit(bought, sm.add_constant(price)).fit(disp=False, tol=1e-12)
    single = fit_demand(price, bought, trials=1, model="logit")
    offers, index = np.unique(price, return_inverse=True)
    pooled = fit_demand(offers, np.bincount(index, bought), trials=np.bincount(index), model="logit")
    for fit in single, pooled:
        assert (fit.demand.size, fit.demand.quality, -fit.demand.sensitivity) == pytest.approx((1, *peer.params))
        assert fit.parameters["sensitivity"].standard_error >= peer.bse[1] * (1 - 1e-9)
    assert single.parameters["sensitivity"].standard_error == pytest.approx(peer.bse[1], rel=0.03)
    assert single.log_likelihood == pytest.approx(peer.llf)


CURVES = {
    ("linear", None): (lambda p, a, b: np.maximum(a + b * p, 0), {"intercept": 0.9, "slope": -0.25}),
    ("exponential", None): (lambda p, size, mean: size * np.exp(-p / mean), {"size": 0.8, "mean": 2.0}),
    ("hybrid", "exp"): (
        lambda p, size, a, b: size * np.exp(-a * p - b * np.log(p)),
        {"size": 0.5, "sensitivity": 0.4, "log_sensitivity": 0.5},
    ),
    ("hybrid", "logistic"): (
        lambda p, size, a, b: size * special.expit(-a * p - b * np.log(p)),
        {"size": 0.8, "sensitivity": 0.4, "log_sensitivity": 1.2},
    ),
}


@pytest.mark.parametrize("stock", [np.inf, 140])
@pytest.mark.parametrize("counted_by", ["trials", "exposure"])
@pytest.mark.parametrize(("model", "link"), CURVES)
def test_the_fit_maximises_the_likelihood_as_scipy_writes_it(rng, model, link, counted_by, stock):
    curve, truth = CURVES[model, link]
    price = rng.uniform(0.4, 4.5, 60)

    def law(fields):
        rate = curve(price, *fields)
        return stats.binom(400, rate) if counted_by == "trials" else stats.poisson(400 * rate)

    def log_likelihood(fields):
        sales = law(fields)
        return np.nan_to_num(np.where(sold_out, sales.logsf(sold - 1), sales.logpmf(sold)).sum(), nan=-1e300)

    sold = np.minimum(law(truth.values()).rvs(random_state=rng), stock)
    sold_out = sold == stock
    fit = fit_demand(price, sold, sold_out=sold_out, model=model, link=link, **{counted_by: 400})
    found = np.array(reported(fit, truth, "estimate"))
    assert fit.log_likelihood == pytest.approx(log_likelihood(found), abs=1e-6)
    nearby = found * (1 + 1e-4 * rng.normal(size=(20, len(found))))
    assert max(map(log_likelihood, [*nearby, truth.values()])) < fit.log_likelihood + 1e-6
    assert fit.demand.quantity(price) == pytest.approx(curve(price, *found))


def test_a_line_can_end_exactly_at_a_price_with_no_sales():
    # Left free, the line would pass above 4 or below it, and either way gain by moving back.
    fit = fit_demand([1, 2, 3, 4], [9, 7, 4, 0], model="linear")
    assert (fit.demand.intercept, fit.demand.slope) == pytest.approx((40 / 3, -10 / 3), rel=1e-6)


@pytest.mark.parametrize("first_sold", [10, 9])
def test_a_fitted_chance_stops_at_one(first_sold):
    fit = fit_demand([1, 2, 3], [first_sold, 9, 2], trials=10, sold_out=[first_sold < 10, 0, 0], model="exponential")
    best = optimize.minimize_scalar(
        lambda mean: -stats.binom.logpmf([9, 2], 10, np.exp(-np.array([1, 2]) / mean)).sum(), bounds=(0.1, 9)
    )
    assert (fit.demand.quantity(1.0), fit.demand.mean) == pytest.approx((1, best.x), rel=1e-5)


@pytest.mark.parametrize(("a", "b", "x"), [(5000, 20_000, 0.1), (40, 3, 1e-9), (2.5, 7.5, 1e-40), (900, 900, 0.3)])
def test_far_tails_match_mpmath(a, b, x):
    def check(tail, density, bx, chance):
        with np.errstate(all="ignore"):
            given = (np.array([float(value)]) for value in (tail, mpmath.log(density), a, bx, chance))
            log_tail, score = likelihoods._tail(*given)
        assert (log_tail[0], score[0]) == pytest.approx((float(mpmath.log(tail)), float(density / tail)), rel=1e-11)

    x = mpmath.mpf(x)
    with mpmath.workdps(40):
        density = x**a * (1 - x) ** (b - 1) / mpmath.beta(a, b)
        check(density * (1 - x) / a * mpmath.hyp2f1(a + b, 1, a + 1, x), density, b * x, x)
        mean = b * x
        check(mpmath.gammainc(a, 0, mean, regularized=True), mean**a * mpmath.exp(-mean) / mpmath.gamma(a), mean, 0)


def test_the_curve_holds_at_the_chosen_covariates(rng):
    price, sold, days, covariates = store_history(rng)
    at = {"advert": 1.5, "store": "west"}
    fit = fit_demand(price, sold, exposure=days, covariates=covariates, model="exponential", at=at)
    peer = sm.GLM(sold, design(price, covariates), sm.families.Poisson(), exposure=days).fit(tol=1e-12)
    assert fit.demand.quantity(7.0) == pytest.approx(np.exp(peer.params @ [1, 7, 1.5, 0, 1]))


@pytest.mark.parametrize("method", ["likelihood", "least_squares"])
@pytest.mark.parametrize("model", ["auto", "linear", "exponential", "constant_elasticity", "logit"])
@pytest.mark.parametrize(("money", "units"), [(1e-120, 1e90), (1e9, 1e-7), (1e150, 1e3)])
def test_the_price_does_not_depend_on_units(rng, model, method, money, units):
    price = rng.uniform(4, 12, 40)
    sold = 300 * special.expit(4 - 0.6 * price) * rng.uniform(0.9, 1.1, 40)
    plain = fit_demand(price, sold, model=model, method=method, cost=2).recommendation
    scaled = fit_demand(price * money, sold * units, model=model, method=method, cost=2 * money).recommendation
    assert np.array([scaled.price, *scaled.price_interval]) / money == pytest.approx(
        [plain.price, *plain.price_interval]
    )
    assert scaled.quantity / units == pytest.approx(plain.quantity)


def test_groups_of_any_size_get_what_they_would_alone(rng):
    price, sold, days, covariates = store_history(rng, 900)
    group = rng.choice(12, 900, p=np.arange(1, 13) / 78)
    covariates["store"][group == 3] = "west"
    price[group == 5] = 6
    costs = {label: 1 + label / 10 for label in range(12)}
    together = fit_demands(group, price, sold, exposure=days, covariates=covariates, cost=costs)
    assert list(together) == list(dict.fromkeys(group))
    assert together.pop(5).code == "not_identifiable"
    for label, fit in together.items():
        rows = group == label
        own = {name: values[rows] for name, values in covariates.items()}
        alone = fit_demand(price[rows], sold[rows], exposure=days[rows], covariates=own, cost=costs[label])
        assert vars(fit.demand) == pytest.approx(vars(alone.demand), rel=1e-7)
        names = list(alone.parameters)
        assert reported(fit, names, "low") == pytest.approx(reported(alone, names, "low"), rel=1e-6)
        ends = [np.array(each.recommendation.price_interval, dtype=float) for each in (fit, alone)]
        assert ends[0] == pytest.approx(ends[1], rel=1e-6, nan_ok=True)
