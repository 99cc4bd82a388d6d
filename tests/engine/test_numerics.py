import mpmath
import numpy as np
import pytest

import shadowprice as sp
from shadowprice.core.arrays import quiet
from shadowprice.core.omega import omega
from shadowprice.core.roots import find_roots


def test_omega_on_long_arrays_matches_lambert_w():
    x = np.concatenate([np.linspace(-40, 40, 400), -np.geomspace(1e-9, 690, 100), np.geomspace(1e-9, 1e12, 100)])
    expected = [float(mpmath.lambertw(mpmath.exp(value)).real) for value in x]
    np.testing.assert_allclose(omega(np.tile(x, (20, 1)))[-1], expected, rtol=1e-13)


def test_roots_are_exact_and_missing_ones_are_nan():
    targets = np.array([1e-3, 2, 900, -1, np.nan])
    roots = quiet(find_roots)(lambda x: np.exp(x) - targets, np.float64(-50), np.float64(50))
    np.testing.assert_allclose(roots, [*np.log(targets[:3]), np.nan, np.nan], rtol=1e-14)


@pytest.mark.parametrize("demand", [sp.Hybrid(100, 5e-324, 0.5, "logistic"), sp.Gamma(100, 3, 1.797e308)])
def test_an_optimum_past_the_largest_float_is_an_error(demand):
    with pytest.raises(sp.InvalidInput, match="too large"):
        sp.optimal_price(demand, 5)
