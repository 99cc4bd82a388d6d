import numpy as np
import pytest

import shadowprice as sp
from shadowprice import AllowedPrices as Allowed
from tests.support import curves

RATES = {"tax_rate": 0.2, "fee_rate": 0.15}
CURVE = sp.Exponential(1000, 5)


@pytest.mark.parametrize("model", curves.MODELS)
def test_no_price_in_cents_earns_more_after_tax_and_fees(model):
    rng, prices = np.random.default_rng(3), np.arange(1, 30_001) / 100
    for _ in range(3):
        spec, cost, margin = curves.random_spec(rng, model), rng.uniform(0.1, 1), rng.uniform(0, 0.5)
        capacity = float(curves.quantity(spec, 1.0)) * rng.uniform(0.1, 1)
        sold, net = np.minimum(curves.quantity(spec, prices), capacity), prices / 1.2
        unit = net - 0.15 * prices - cost
        profits = np.where(unit / net >= margin, unit * sold, -np.inf)
        allowed = Allowed(step=0.01, max=300, min_margin=margin)
        answer = sp.optimal_price(
            curves.build(spec), cost, allowed_prices=allowed, capacity=capacity, current_price=5, **RATES
        )
        at = round(100 * answer.price) - 1
        assert [answer.profit, answer.profit_bound, profits[at]] == pytest.approx([profits.max()] * 3, rel=1e-6)
        assert answer.revenue == pytest.approx(net[at] * sold[at])
        assert answer.current.profit == pytest.approx(unit[499] * sold[499])


def test_the_shadow_price_is_in_the_sellers_money():
    here, looser = (sp.optimal_price(CURVE, 5, capacity=capacity, **RATES) for capacity in (40, 40.0001))
    assert here.shadow_price == pytest.approx((looser.profit - here.profit) / 0.0001, rel=1e-4)


def test_rates_can_differ_by_product_and_zero_changes_no_digit():
    allowed, taxes = Allowed(min_margin=0.7), [0, 0.2]
    together = sp.optimal_prices(CURVE, 10 / 3, allowed_prices=allowed, current_price=7, tax_rate=taxes).results()
    alone = [sp.optimal_price(CURVE, 10 / 3, allowed_prices=allowed, current_price=7, tax_rate=float(t)) for t in taxes]
    assert together == alone


def test_breaking_even_after_tax_is_not_a_profit():
    for cost, price in (5, 6), (7, 8.4), (0.35, 0.42):
        answer = sp.optimal_price(CURVE, cost, allowed_prices=Allowed(ladder=[price]), tax_rate=0.2)
        assert (answer.status, answer.profit) == ("unprofitable", 0)


@pytest.mark.parametrize(("tax", "fee"), [(0.2, 0.9), (0.25, 0.8), (0, 1), (0, 15)])
def test_rates_that_leave_nothing_are_refused(tax, fee):
    with pytest.raises(sp.InvalidInput) as refusal:
        sp.optimal_price(CURVE, tax_rate=tax, fee_rate=fee)
    assert refusal.value.field == ("fee_rate",)


@pytest.mark.parametrize("curve", [CURVE, sp.Table([1, 9], [5, 1]), sp.Sum([CURVE])])
def test_a_margin_that_fees_rule_out_is_infeasible(curve):
    with pytest.raises(sp.Infeasible, match="Fees leave less") as refusal:
        sp.optimal_price(curve, 5, allowed_prices=Allowed(min_margin=0.82), **RATES)
    assert sp.Mention("allowed_prices.min_margin") in refusal.value.detail.parts


def test_a_rate_that_looks_like_a_percentage_is_warned_of():
    assert [notice.code for notice in sp.optimal_price(CURVE, 1, tax_rate=20).warnings] == ["high_tax_rate"]


def test_evaluate_and_random_costs_take_the_rates():
    assert sp.evaluate(CURVE, [12], 5, **RATES).profits[0] == pytest.approx((10 - 1.8 - 5) * 1000 * np.exp(-2.4))
    assert sp.random_cost_prices(CURVE, [5, 10], tax_rate=0.2).prices == pytest.approx([11, 17])
