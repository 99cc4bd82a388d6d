import numpy as np
import pandas as pd
import pyblp
import pytest
import statsmodels.api as sm

from shadowprice import DemandRisesWithPrice, InvalidInput, NotIdentifiable, WeakInstruments, fit_market_shares
from tests.support.choices import chances, codes, towns

OPTIONS = {"attributes": "size", "instruments": "wage,rival_wage,rival_size"}
FRAME = towns(0, gamma=0.6)


@pytest.mark.parametrize("nested", [False, True])
def test_estimates_costs_and_a_merger_agree_with_pyblp(nested):
    frame = towns(1, 40, gamma=0.6 if nested else 1)
    fit = fit_market_shares(frame, **OPTIONS, nest="kind" if nested else "", owner="maker", scale_utilities=True)

    names = {"market": "market_ids", "maker": "firm_ids", "price": "prices", "share": "shares"}
    names |= {name: f"demand_instruments{i}" for i, name in enumerate(OPTIONS["instruments"].split(","))}
    data = frame.rename(columns=names | ({"kind": "nesting_ids"} if nested else {}))
    data["clustering_ids"] = frame["market"]
    pyblp.options.verbose = False
    search = {"rho": 0.5, "optimization": pyblp.Optimization("l-bfgs-b", {"gtol": 1e-10, "ftol": 0})} if nested else {}
    peer = pyblp.Problem(pyblp.Formulation("1 + size + prices"), data).solve(method="1s", se_type="clustered", **search)

    ours = [fit.parameters[name] for name in ("constant", "size", "price", "coefficient")[: 3 + nested]]
    assert [each.estimate for each in ours] == pytest.approx([*peer.beta.flat, *(1 - peer.rho).flat], rel=1e-6)
    errors = np.append(peer.beta_se, peer.rho_se) * np.sqrt(40 / 39 * 239 / (240 - len(ours)))
    assert [each.standard_error for each in ours] == pytest.approx(errors, rel=1e-5)
    costs = peer.compute_costs(market_id=39)
    assert [each.cost for each in fit.implied_costs] == pytest.approx(costs.ravel(), rel=1e-6)
    merged = np.array([0, 0, 0, 0, 2, 2])
    after = peer.compute_prices(firm_ids=merged, costs=costs, market_id=39)
    assert fit.equilibrium(product_owner=merged.tolist()).prices == pytest.approx(after.ravel(), rel=1e-6)


@pytest.mark.parametrize("scaled", [False, True])
def test_implied_costs_give_back_the_last_market(scaled):
    fit = fit_market_shares(FRAME, **OPTIONS, nest="kind", owner="maker", scale_utilities=scaled)
    found, last = fit.equilibrium(), FRAME.tail(6)
    assert found.prices == pytest.approx(last["price"].to_numpy())
    assert found.shares == pytest.approx(last["share"].to_numpy())


def test_intervals_cover_the_truth():
    covered = []
    for seed in range(200):
        fit = fit_market_shares(towns(seed, gamma=0.6), **OPTIONS, nest="kind")
        pairs = [(fit.parameters["price"], -0.5 / 0.6), (fit.parameters["coefficient"], 0.6)]
        covered.append(
            [found.low < value < found.high for found, value in [*pairs, (fit.willingness_to_pay["size"], 0.8)]]
        )
    assert np.mean(covered, axis=0) == pytest.approx(0.95, abs=0.04)


def test_a_boom_and_a_tax_that_all_of_a_markets_products_share_count_once():
    market, covered, refused = np.arange(400) // 8, 0, 0
    for seed in range(50):
        rng = np.random.default_rng(seed)
        tax, boom, weather = rng.normal(size=(3, 50))[:, market]
        price = 8 + tax + 0.5 * boom + 0.3 * rng.normal(size=400)
        share = chances(1 - 0.5 * price + 0.3 * boom + 0.1 * rng.normal(size=400), market, 0 * market, 1)
        frame = pd.DataFrame({"market": market, "price": price, "share": share, "tax": tax, "weather": weather})
        effect = fit_market_shares(frame, instruments="tax").parameters["price"]
        covered += effect.low < -0.5 < effect.high
        try:
            fit_market_shares(frame, instruments="weather")
        except WeakInstruments:
            refused += 1
    assert covered >= 44
    assert refused >= 48


def test_without_instruments_it_is_least_squares_and_says_so():
    frame = towns(2)
    fit = fit_market_shares(frame, attributes="size")
    log_odds = np.log(frame["share"] / (1 - frame.groupby("market")["share"].transform("sum")))
    by_market = {"cov_type": "cluster", "cov_kwds": {"groups": frame["market"]}, "use_t": True}
    peer = sm.OLS(log_odds, sm.add_constant(frame[["price", "size"]])).fit(**by_market)
    assert [fit.parameters["price"].low, fit.parameters["price"].high] == pytest.approx(
        list(peer.conf_int().loc["price"])
    )
    assert fit.first_stage_f is None
    assert "no_instruments" in codes(fit)


def test_every_way_to_write_the_same_shares_gives_the_same_fit():
    expected, counted = (
        fit_market_shares(FRAME, **OPTIONS),
        FRAME.assign(units=FRAME["share"] * 5000).drop(columns="share"),
    )
    unsold = FRAME.iloc[[0]].assign(product=7, share=0.0, price=None)
    variants = [
        (counted, {"market_size": 5000}),
        (counted.assign(people=5000), {"market_size": "people"}),
        (FRAME.assign(share=FRAME["share"] * 100).rename(columns={"share": "Share (%)"}), {}),
        (FRAME.assign(share=(FRAME["share"] * 100).astype(str) + "%"), {}),
        (FRAME.assign(market=FRAME["market"] // 4, quarter=FRAME["market"] % 4), {"market": "market,quarter"}),
        (FRAME.assign(market=[f"{'Town' if i % 7 else 'TOWN '} {n}" for i, n in enumerate(FRAME["market"])]), {}),
        (FRAME.sample(frac=1, random_state=0), {}),
        (pd.concat([unsold, FRAME]), {}),
    ]
    for table, options in variants:
        fit = fit_market_shares(table.to_csv(index=False).encode(), **OPTIONS, **options)
        assert fit.parameters["price"].estimate == pytest.approx(expected.parameters["price"].estimate)
    assert "zero_shares" in codes(fit)


def test_costs_below_zero_are_reported_and_not_priced_with():
    fit = fit_market_shares(FRAME.assign(price=FRAME["price"] - FRAME["price"].min()), **OPTIONS, owner="maker")
    implied = np.array([each.cost for each in fit.implied_costs])
    assert implied.min() < 0
    assert "negative_costs" in codes(fit)
    assert [product["cost"] for product in fit.nests[0]["products"]] == np.maximum(implied, 0).tolist()


@pytest.mark.parametrize(
    ("frame", "options", "error", "words"),
    [
        (FRAME.assign(share=1 / 6), {}, InvalidInput, "add up to 1,"),
        (FRAME.assign(share=FRAME["share"] * 100), {}, InvalidInput, "from 0 to 1"),
        (FRAME.assign(share=0), {}, InvalidInput, "Nothing was sold"),
        (FRAME.assign(market=FRAME["market"] // 2), {}, InvalidInput, "already has that product"),
        (FRAME.rename(columns={"share": "units"}), {}, InvalidInput, "market_size"),
        (FRAME, {"market_size": "price"}, InvalidInput, "no other part"),
        (FRAME.assign(market_size=FRAME["price"]), {}, InvalidInput, "one size"),
        (FRAME.assign(noise=np.arange(480) % 7), {"instruments": "noise"}, WeakInstruments, "hardly move prices"),
        (FRAME, {"instruments": "size", "attributes": "size"}, WeakInstruments, "F is 0"),
        (FRAME, {"instruments": "wage", "nest": "kind"}, NotIdentifiable, "two instruments"),
        (FRAME.head(2), {}, NotIdentifiable, "too few"),
        (FRAME.assign(price=20 - FRAME["price"]), OPTIONS, DemandRisesWithPrice, "Higher prices"),
        (towns(0, gamma=-0.5), {**OPTIONS, "nest": "kind"}, NotIdentifiable, "must be above 0"),
    ],
)
def test_what_the_data_cannot_give_is_named(frame, options, error, words):
    with pytest.raises(error, match=words):
        fit_market_shares(frame, **options)


LINE = FRAME.tail(6)[["size", "maker"]].assign(cost=4)
AMONG_BUYERS = FRAME["share"] / FRAME.groupby("market")["share"].transform("sum")


@pytest.mark.parametrize(
    ("frame", "options", "code"),
    [
        (FRAME.assign(share=0.99 * AMONG_BUYERS), {}, "few_non_buyers"),
        (FRAME.head(54), {"instruments": "wage"}, "few_markets"),
        (FRAME.assign(gross=1.2 * FRAME["price"]), {"instruments": "gross"}, "no_instruments"),
        (FRAME, {"products": LINE.head(2)}, "no_rivals"),
        (FRAME, {"products": LINE.drop(columns="maker"), "owner": "maker"}, "no_rivals"),
    ],
)
def test_warnings(frame, options, code):
    assert code in codes(fit_market_shares(frame, **OPTIONS | options))
    assert code not in codes(fit_market_shares(FRAME, **OPTIONS, owner="maker", products=LINE))


def test_a_coefficient_above_one_gets_a_warning():
    assert "coefficient_above_one" in codes(fit_market_shares(towns(0, 400, gamma=1.4), **OPTIONS, nest="kind"))
