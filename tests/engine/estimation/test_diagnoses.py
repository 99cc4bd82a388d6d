import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import shadowprice
from shadowprice.estimation.curves.fit import fit_demand, fit_demands

MODELS = ["auto", "linear", "exponential", "constant_elasticity", "logit", "hybrid"]
PRICE = np.tile([4.0, 5, 6, 7, 8, 9], 5)
NOISE = np.random.default_rng(1).uniform(0.95, 1.05, 30)
SOLD = 900 * np.exp(-PRICE / 3) * NOISE


def codes(fit):
    return [warning.code for warning in fit.warnings]


def test_good_data_get_no_warning():
    assert codes(fit_demand(PRICE, SOLD, cost=3)) == []


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(
    ("data", "words"),
    [
        ({"price": [5, 5, 5], "quantity": [9, 12, 8]}, "same price"),
        ({"price": [0.1 + 0.2, 0.3], "quantity": [9, 12]}, "same price"),
        ({"price": PRICE, "quantity": 0 * SOLD}, "Nothing sold"),
        ({"price": PRICE, "quantity": SOLD, "sold_out": True}, "Every row sold out"),
        ({"price": PRICE, "quantity": SOLD, "trials": SOLD}, "Every trial"),
        ({"price": PRICE, "quantity": SOLD, "covariates": {"luck": NOISE, "discount": 1 - PRICE / 9}}, "'discount'"),
        ({"price": PRICE, "quantity": SOLD, "covariates": {"log": np.log(PRICE)}}, "'log'"),
        ({"price": PRICE, "quantity": SOLD, "covariates": {"tier": [str(p) for p in PRICE]}}, "'tier="),
        ({"price": PRICE, "quantity": SOLD * (PRICE == 4)}, ""),
        ({"price": PRICE, "quantity": SOLD * (PRICE == 9), "sold_out": PRICE < 9}, ""),
    ],
)
def test_data_that_cannot_determine_a_curve(model, data, words):
    with pytest.raises((shadowprice.NotIdentifiable, shadowprice.DemandRisesWithPrice)) as caught:
        fit_demand(**data, model=model)
    assert words in caught.value.detail
    assert caught.value.code == "not_identifiable" or not words


def test_answers_that_split_perfectly_at_a_price_have_no_finite_slope():
    with pytest.raises(shadowprice.NotIdentifiable, match="steeper"):
        fit_demand(PRICE, 1.0 * (PRICE < 6.5), trials=1, model="logit")


@pytest.mark.parametrize("model", ["logit", "hybrid"])
def test_three_parameters_need_three_prices(model):
    with pytest.raises(shadowprice.NotIdentifiable, match="needs 3 different prices"):
        fit_demand([4, 6, 4, 6], [50, 30, 55, 28], model=model)


@pytest.mark.parametrize("method", ["likelihood", "least_squares"])
@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("sold", [10 * PRICE * NOISE, 0 * PRICE + 7], ids=["rising", "level"])
def test_sales_that_do_not_fall(model, method, sold):
    with pytest.raises(shadowprice.DemandRisesWithPrice, match="covariate"):
        fit_demand(PRICE, sold, model=model, method=method)


def test_prices_that_barely_vary():
    assert "weak_price_variation" in codes(fit_demand(1000 + PRICE, SOLD, model="linear"))
    nearly_price = {"list_price": PRICE + NOISE / 2}
    assert "weak_price_variation" in codes(fit_demand(PRICE, SOLD, covariates=nearly_price, model="exponential"))


def test_an_inelastic_fit_has_no_price_until_it_is_capped():
    sold = 100 * PRICE**-0.6 * NOISE
    free = fit_demand(PRICE, sold, model="constant_elasticity", cost=1)
    assert (free.recommendation, codes(free)) == (None, ["inelastic_demand", "no_finite_optimum"])
    capped = fit_demand(
        PRICE, sold, model="constant_elasticity", cost=1, allowed_prices=shadowprice.AllowedPrices(max=8)
    )
    assert (capped.recommendation.price, capped.recommendation.binding) == (8, ("max_price",))
    assert codes(capped) == ["inelastic_demand"]


def test_a_price_outside_the_observed_range():
    assert codes(fit_demand(PRICE, SOLD, model="exponential", cost=20)) == ["extrapolation"]


def test_a_cost_above_all_demand_is_unprofitable():
    best = fit_demand(PRICE, SOLD, model="linear", cost=50).recommendation
    assert (best.status, best.price_interval) == ("unprofitable", None)


def test_a_market_size_that_the_data_cannot_pin_down():
    with pytest.raises(shadowprice.NotIdentifiable, match="market size"):
        fit_demand(PRICE, 5000 * PRICE**-2.0, model="logit")
    tail = shadowprice.Logit(3000, -0.5, 0.4).quantity(PRICE) * NOISE
    assert "uncertain_market_size" in codes(fit_demand(PRICE, tail, model="logit"))


@pytest.mark.parametrize(
    ("sold", "held", "twin"),
    [
        (100 - 9 * PRICE, "log_sensitivity", "exponential"),
        (20 + 9000 * PRICE**-4, "sensitivity", "constant_elasticity"),
    ],
)
def test_a_hybrid_that_would_need_a_negative_weight_is_fitted_on_the_boundary(sold, held, twin):
    fit = fit_demand(PRICE, sold, model="hybrid")
    assert "boundary_fit" in codes(fit)
    assert (fit.parameters[held].estimate, fit.parameters[held].standard_error) == (0, None)
    assert fit.demand.quantity(PRICE) == pytest.approx(fit_demand(PRICE, sold, model=twin).demand.quantity(PRICE))


def test_two_rows_fit_exactly_and_say_so():
    fit = fit_demand([4, 6], [50, 30], model="linear", method="least_squares", cost=1)
    assert (codes(fit), fit.parameters["slope"].standard_error) == (["exact_fit"], None)
    assert (fit.recommendation.price, fit.recommendation.price_interval) == (pytest.approx(5), None)


def test_covariates_that_add_nothing_are_named():
    fit = fit_demand(PRICE, SOLD, covariates={"size": NOISE, "twice": 2 * NOISE, "same": [3] * 30}, model="exponential")
    assert list(fit.parameters) == ["size", "mean", "covariate:size"]
    assert "'twice', 'same'" in fit.warnings[0].detail


def test_a_label_that_never_sold_is_left_out():
    shop = np.array(["open"] * 24 + ["shut"] * 6)
    fit = fit_demand(PRICE, SOLD * (shop == "open"), covariates={"shop": shop}, model="exponential")
    assert (codes(fit), fit.observations) == (["label_without_sales"], 24)
    assert vars(fit.demand) == pytest.approx(vars(fit_demand(PRICE[:24], SOLD[:24], model="exponential").demand))


def test_a_number_that_marks_only_rows_without_sales_is_named():
    shut = np.arange(30) >= 24
    with pytest.raises(shadowprice.NotIdentifiable, match="'shut'"):
        fit_demand(PRICE, SOLD * ~shut, covariates={"shut": shut}, model="exponential")


def test_too_many_labels_are_refused():
    with pytest.raises(shadowprice.TooLarge):
        fit_demand(np.arange(1.0, 601), np.ones(600), covariates={"order": [str(i) for i in range(600)]})


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"quantity": [1, 2]}, ("quantity",)),
        ({"quantity": [3, np.nan, 1]}, ("quantity", 1)),
        ({"trials": [5, 1, 5]}, ("quantity", 1)),
        ({"trials": 5, "exposure": 2}, ("exposure",)),
        ({"sold_out": ["no"] * 3}, ("sold_out",)),
        ({"covariates": {"a": [1, "x", 2]}}, ("covariates", "a", 1)),
        ({"covariates": {"a": [1, None, 2]}}, ("covariates", "a", 1)),
        ({"covariates": {"a": ["x", "y", "x"]}, "at": {"a": "z"}}, ("at", "a")),
        ({"at": {"b": 1}}, ("at", "b")),
        ({"covariates": [1, 2, 3]}, ("covariates",)),
        ({"covariates": {"a": [1, 3, 2]}, "instruments": {"a": [1, 3, 2]}}, ("instruments", "a")),
        ({"instruments": {"a": [1, np.inf, 2]}}, ("instruments", "a", 1)),
        ({"period": [1, 2]}, ("period",)),
        ({"period": ["2025-01-06", "week 2", "2025-01-20"]}, ("period", 1)),
        ({"period": np.array(["2025-01-06", "2025-01-13", "NaT"], "datetime64[D]")}, ("period", 2)),
        ({"cost": 1, "tax_rate": 0.25, "fee_rate": 0.8}, ("fee_rate",)),
        ({"cost": 1, "allowed_prices": [1, 2]}, ("allowed_prices",)),
        (
            {"cost": 1, "allowed_prices": shadowprice.AllowedPrices(max_increase=0.1)},
            ("allowed_prices", "max_increase"),
        ),
        ({"model": "cubic"}, ("model",)),
        ({"link": "exp"}, ("link",)),
        ({"allowed_prices": shadowprice.AllowedPrices(max=3)}, ("cost",)),
        ({"sold_out": [True, False, False], "method": "least_squares"}, ("sold_out", 0)),
    ],
)
def test_bad_arguments_are_named(change, field):
    with pytest.raises(shadowprice.InvalidInput) as caught:
        fit_demand(**{"price": [1, 2, 3], "quantity": [3, 2, 1]} | change)
    assert caught.value.field == field


def test_a_group_without_a_cost_is_named():
    with pytest.raises(shadowprice.InvalidInput) as caught:
        fit_demands("aabb", [1, 2, 1, 2], [4, 2, 4, 2], cost={"a": 1})
    assert caught.value.field == ("cost", "b")


magnitudes = st.one_of(st.integers(0, 9).map(float), st.floats(0, 1e308))


def assert_finite_and_priced(fit, cost):
    assert np.isfinite([parameter.estimate for parameter in fit.parameters.values()]).all()
    if best := fit.recommendation:
        assert best.price == pytest.approx(shadowprice.optimal_price(fit.demand, cost).price)


@given(st.lists(st.tuples(magnitudes, magnitudes), min_size=1, max_size=7), st.sampled_from(MODELS), magnitudes)
def test_any_numbers_give_a_finite_answer_or_a_known_reason(rows, model, cost):
    (result,) = fit_demands([0] * len(rows), *zip(*rows, strict=True), model=model, cost=cost).values()
    if isinstance(result, shadowprice.DemandFit):
        assert_finite_and_priced(result, cost)
    else:
        assert result.code in ("not_identifiable", "demand_rises_with_price") or "floating-point" in result.detail
        # Two positive rows that plainly fall always have a line.
        (low, more), (high, fewer) = min(rows), max(rows)
        assert not (model == "linear" and len(rows) == 2 and 1 <= low < high - 0.5 < 9 and 9 > more - 0.5 > fewer >= 1)


@settings(max_examples=25)
@given(st.integers(-100, 100), st.integers(-100, 100), st.sampled_from(MODELS), st.floats(0.1, 0.9))
def test_falling_sales_get_an_answer_at_any_magnitude(money, units, model, cost_share):
    price, cost = PRICE * 10.0**money, 4 * cost_share * 10.0**money
    sold = shadowprice.Logit(300, 4, 0.7).quantity(PRICE) * NOISE * 10.0**units
    fit = fit_demand(price, sold, model=model, cost=cost)
    assert_finite_and_priced(fit, cost)
    assert fit.demand.quantity(price) == pytest.approx(sold, rel=0, abs=0.25 * sold.max())
    assert fit.recommendation.price > cost
