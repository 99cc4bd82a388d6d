"""A season with tax and fees equals one without, in which every price is what the seller keeps."""

import pytest

import shadowprice as sp

KEPT = 1 / 1.2 - 0.15
TERMS = {"capacity": 12, "cost": 5, "salvage": 3}


def seasons():
    taxed = [sp.Period(2, sp.Exponential(20, 25)), sp.Period(1, sp.Linear(30, -0.4))]
    net = [sp.Period(2, sp.Exponential(20, 25 * KEPT)), sp.Period(1, sp.Linear(30, -0.4 / KEPT))]
    return {"periods": taxed, "tax_rate": 0.2, "fee_rate": 0.15, **TERMS}, {"periods": net, **TERMS}


@pytest.mark.parametrize("max_prices", [None, 1])
def test_the_schedule(max_prices):
    taxed, net = (sp.quasi_static_prices(**terms, max_prices=max_prices) for terms in seasons())
    assert taxed.schedule[0].price * KEPT == pytest.approx(net.schedule[0].price)
    assert (taxed.profit, taxed.upper_bound, taxed.bid_price) == pytest.approx(
        (net.profit, net.upper_bound, net.bid_price)
    )


def test_dynamic_prices():
    taxed, net = (sp.dynamic_prices(**terms) for terms in seasons())
    assert taxed.prices * KEPT == pytest.approx(net.prices, rel=1e-5)
    assert (taxed.expected_profit, taxed.bid_price) == pytest.approx((net.expected_profit, net.bid_price))


def test_policies_and_their_simulation():
    taxed, net = (sp.compare_policies(**terms, resolves=3, runs=50) for terms in seasons())
    assert taxed.upper_bound == pytest.approx(net.upper_bound)
    assert taxed.policies.fixed.price * KEPT == pytest.approx(net.policies.fixed.price, rel=1e-5)
    for ours, theirs in zip(vars(taxed.policies).values(), vars(net.policies).values(), strict=True):
        assert ours.expected_profit == pytest.approx(theirs.expected_profit, rel=1e-5)
        assert ours.simulation.mean_profit == pytest.approx(theirs.simulation.mean_profit, rel=1e-4)
        assert ours.simulation.standard_error == pytest.approx(theirs.simulation.standard_error, rel=1e-4)


def test_the_least_margin_is_on_the_price_net_of_tax():
    terms = seasons()[0] | {"capacity": 1000, "cost": 30, "allowed_prices": sp.AllowedPrices(min_margin=0.5)}
    price = sp.quasi_static_prices(**terms).schedule[0].price
    assert (price * KEPT - 30) / (price / 1.2) == pytest.approx(0.5)


def test_a_rate_that_looks_like_a_percentage_gets_a_warning():
    terms = seasons()[1] | {"tax_rate": 20, "cost": 0, "salvage": 0}
    solvers = sp.quasi_static_prices, sp.dynamic_prices, sp.compare_policies, sp.markdown_prices
    network = sp.network_prices([sp.Resource(0, 5)], [sp.NetworkProduct(sp.Linear(9, -1), {0: 1})], tax_rate=20)
    for answer in [network, *(solver(**terms) for solver in solvers)]:
        assert [warning.code for warning in answer.warnings] == ["high_tax_rate"]
