import mpmath
import numpy as np
import pytest
from scipy import integrate

import shadowprice as sp
from shadowprice.core.arrays import quiet
from shadowprice.static.solver import clearing_price
from tests.support import curves

cases = pytest.mark.parametrize(("model", "seed"), [(model, seed) for model in curves.MODELS for seed in range(4)])


@cases
def test_quantity_and_derivative_match_the_definition(model, seed):
    rng = np.random.default_rng(seed)
    spec = curves.random_spec(rng, model)
    prices = np.append(rng.uniform(0.5, 120, 40), curves.corners(spec))
    demand = curves.build(spec)
    assert demand.quantity(prices) == pytest.approx(curves.quantity(spec, prices), rel=1e-9, abs=1e-12)
    from_left = (curves.quantity(spec, prices) - curves.quantity(spec, prices - 1e-7)) / 1e-7
    assert demand.derivative(prices) == pytest.approx(from_left, rel=1e-4, abs=1e-5)


@cases
def test_surplus_is_the_area_under_the_curve(model, seed):
    spec = curves.random_spec(np.random.default_rng(seed), model)
    edges = np.unique([*np.geomspace(1.5, 300, 60), *[price for price in curves.corners(spec) if price > 1.5]])
    edges = np.unique([*edges, *np.linspace(1.5, 70, 100)])
    area = integrate.tanhsinh(lambda p: curves.quantity(spec, p), edges, [*edges[1:], np.inf], atol=1e-9, maxlevel=7)
    assert curves.build(spec).surplus(1.5) == pytest.approx(area.integral.sum(), rel=1e-5)


@cases
def test_slope_bounds_hold_inside_each_cell(model, seed):
    """The proof behind `profit_bound` rests on these."""
    rng = np.random.default_rng(seed)
    spec = curves.random_spec(rng, model)
    demand = curves.build(spec)
    edges = np.unique([0.2, *rng.uniform(0.2, 150, 6), *curves.corners(spec)])
    cells = np.column_stack([np.nextafter(edges[:-1], np.inf), edges[1:]])
    sample = quiet(demand.sample_cells)(cells)
    slopes = demand.derivative(np.linspace(cells[:, 0], cells[:, 1], 500, axis=1))
    assert np.all(slopes >= sample.least_slope - 1e-9)
    assert np.all(slopes <= sample.most_slope + 1e-9)


@cases
def test_the_clearing_price_is_the_highest_that_sells_the_quantity(model, seed):
    spec = curves.random_spec(np.random.default_rng(seed), model)
    prices = curves.dense_prices(spec, count=3000)
    wanted = 0.6 * curves.quantity(spec, prices[prices > 1]).max()
    price = quiet(clearing_price)(curves.build(spec), np.float64(wanted))
    assert curves.quantity(spec, price) >= wanted * (1 - 1e-9)
    assert np.all(curves.quantity(spec, prices[prices > price * (1 + 1e-9)]) < wanted)


@pytest.mark.parametrize("link", ["exp", "logistic"])
@pytest.mark.parametrize(
    ("alpha", "beta", "price"), [(1e-6, 0.5, 0), (3, 40, 0.3), (0, 2.5, 0.7), (50, 0, 2), (1e-4, 1, 5)]
)
def test_hybrid_surplus_at_extreme_shapes(link, alpha, beta, price):
    def height(p):
        growth = mpmath.exp(alpha * p) * p**beta
        return 1 / (growth if link == "exp" else 1 + growth)

    area = mpmath.quad(height, [price + step for step in (0, *np.geomspace(1e-4, 1e9, 60), mpmath.inf)])
    assert sp.Hybrid(1, alpha, beta, link).surplus(float(price)) == pytest.approx(float(area), rel=1e-7, abs=0)


def test_what_is_infinite_or_undefined_is_nan_with_a_warning():
    result = sp.evaluate(sp.ConstantElasticity(-0.5, 10), [0, 4])
    assert np.isnan(result.quantities[0])
    assert result.quantities[1] == 5
    assert np.isnan(result.surpluses).all()
    assert [warning.code for warning in result.warnings] == ["infinite_demand", "infinite_surplus"]


def test_elasticity_is_undefined_at_corners_and_where_nothing_sells():
    result = sp.evaluate(sp.Table([10, 20, 30], [100, 50, 40]), [5, 15, 20, 30, 31])
    np.testing.assert_allclose(result.elasticities, [0, -1, np.nan, np.nan, np.nan])


@pytest.mark.parametrize(
    ("make", "field", "words"),
    [
        (lambda: sp.Linear(10, 2), ("slope",), "minus sign"),
        (lambda: sp.Linear(10, [-1, np.nan]), ("slope", 1), "negative"),
        (lambda: sp.Exponential(True, 2), ("size",), "not bool"),
        (lambda: sp.Exponential("3", 2), ("size",), "not str"),
        (lambda: sp.Exponential([1, 2], [1, 2, 3]), (), "one shape"),
        (lambda: sp.Uniform(1, 5, 5), ("high",), "above low"),
        (lambda: sp.Hybrid(1, 0, 0), ("sensitivity",), "ignore price"),
        (lambda: sp.Hybrid(1, 1, 0, "probit"), ("link",), "logistic"),
        (lambda: sp.Steps([1, 2], [3]), ("quantities",), "one quantity for each"),
        (lambda: sp.Table([2, 1, 2], [3, 2, 1]), ("prices", 2), "Repeats"),
        (lambda: sp.Valuations([]), ("values",), "at least one"),
        (lambda: sp.Sum([sp.Linear(1, -1), 3]), ("segments", 1), "demand curve"),
    ],
)
def test_bad_parameters_are_named(make, field, words):
    with pytest.raises(sp.InvalidInput, match=words) as caught:
        make()
    assert caught.value.field == field
