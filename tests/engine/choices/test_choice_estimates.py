import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.optimize import minimize
from statsmodels.discrete.conditional_models import ConditionalLogit
from statsmodels.tools.numdiff import approx_hess
from xlogit import MultinomialLogit

from shadowprice import fit_choices
from tests.support.choices import chances, codes, visits


def column(estimates, names, field="estimate"):
    return [getattr(estimates[name], field) for name in names]


def with_rows_for_leaving(frame, situations=None):
    left = 1 - frame.groupby(["visit", "shopper"])["chosen"].sum()
    rows = left.reset_index().assign(product=9)
    return pd.concat([frame, rows if situations is None else rows[situations]]).sort_values(["visit", "product"])


@pytest.mark.parametrize("some_must_choose", [False, True])
def test_agrees_with_xlogit_where_choice_sets_differ(some_must_choose):
    frame = visits(0)
    left = frame.groupby("visit")["chosen"].sum().to_numpy() == 0
    frame = with_rows_for_leaving(frame, left | (np.arange(600) % 2 == 0) if some_must_choose else None)
    fit = fit_choices(frame, attributes="size", no_purchase=9)
    assert ("forced_choices" in codes(fit)) == some_must_choose

    every = pd.MultiIndex.from_product([range(600), [0, 1, 2, 3, 4, 5, 9]], names=["visit", "product"])
    full = frame.assign(shown=1, constant=frame["product"] != 9).set_index(["visit", "product"]).reindex(every)
    full, names, peer = full.astype(float).fillna(0).reset_index(), ["constant", "size", "price"], MultinomialLogit()
    peer.fit(full[names], full["chosen"], names, full["product"], full["visit"], avail=full["shown"], verbose=0)
    assert column(fit.parameters, names) == pytest.approx(peer.coeff_, rel=1e-4)
    assert column(fit.parameters, names, "standard_error") == pytest.approx(peer.stderr, rel=1e-3)
    assert fit.log_likelihood == pytest.approx(peer.loglikelihood)


def test_with_no_way_to_leave_it_is_the_conditional_logit_and_gives_no_prices():
    frame = visits(1, 150, can_leave=False)
    fit = fit_choices(frame, attributes="size")
    peer = ConditionalLogit(frame["chosen"], frame[["price", "size"]], groups=frame["visit"]).fit(method="newton")
    assert list(fit.parameters) == ["price", "size"]
    assert column(fit.parameters, fit.parameters) == pytest.approx(list(peer.params), rel=1e-6)
    assert fit.nests is None
    assert "no_way_to_leave" in codes(fit)
    # A row for leaving that nobody ever took is no way to leave either.
    assert fit_choices(with_rows_for_leaving(frame), attributes="size", no_purchase=9).parameters == fit.parameters


def test_errors_by_person_agree_with_statsmodels():
    frame = visits(2, taste=0.5).query("product == 0")
    fit = fit_choices(frame, attributes="size", person="shopper")
    clustered = {"cov_type": "cluster", "cov_kwds": {"groups": frame["shopper"], "use_correction": False}}
    peer = sm.Logit(frame["chosen"], frame[["price", "size"]].assign(constant=1)).fit(disp=0, **clustered)
    errors = column(fit.parameters, peer.params.index, "standard_error")
    assert errors == pytest.approx(list(peer.bse * np.sqrt(120 / 119)), rel=1e-6)


@pytest.mark.parametrize(("gamma", "can_leave"), [(0.15, True), (0.6, True), (0.5, False), (1.8, True)])
@pytest.mark.parametrize("scaled", [True, False])
def test_nests_agree_with_a_general_optimiser(gamma, can_leave, scaled):
    frame = visits(3, gamma=gamma, can_leave=can_leave).assign(constant=1)
    fit = fit_choices(frame.sample(frac=1, random_state=0), attributes="size", nest="aisle", scale_utilities=scaled)
    names = ["price", "size", "constant"][: 2 + can_leave]
    situation, nest, chosen, columns = (frame[name].to_numpy() for name in ("visit", "aisle", "chosen", names))

    def loss(theta):
        chance = chances(columns @ theta[:-1] * (1 if scaled else theta[-1]), situation, nest, theta[-1], can_leave)
        left = (1 - np.bincount(situation, chance))[np.bincount(situation, chosen) == 0]
        return -np.log(chance[chosen == 1]).sum() - np.log(left).sum()

    peer = minimize(
        loss,
        [*np.array([-0.8, 0.6, 1])[: len(names)] / (1 if scaled else gamma), gamma],
        method="Nelder-Mead",
        tol=1e-6,
    )
    names.append("coefficient")
    assert column(fit.parameters, names) == pytest.approx(peer.x, rel=1e-4)
    assert fit.log_likelihood == pytest.approx(-peer.fun, abs=1e-6)
    errors = np.sqrt(np.linalg.inv(approx_hess(peer.x, loss)).diagonal())
    assert column(fit.parameters, names, "standard_error") == pytest.approx(errors, rel=2e-3)
    assert ("coefficient_above_one" in codes(fit)) == (gamma > 1)


def test_intervals_cover_the_truth():
    truth, covered, runs = {"price": -0.8, "size": 0.6, "constant": 1, "coefficient": 0.5}, [], 120
    for seed in range(runs):
        frame = visits(seed, 400, gamma=0.5)
        fit = fit_choices(frame, attributes="size", nest="aisle", person="shopper", scale_utilities=True)
        pairs = [(fit.parameters[name], value) for name, value in truth.items()]
        pairs.append((fit.willingness_to_pay["size"], 0.6 / 0.8))
        covered.append([found.low < value < found.high for found, value in pairs])
    assert np.mean(covered, axis=0) == pytest.approx(0.95, abs=0.049)


def test_willingness_to_pay_ends_where_a_test_of_it_starts_to_reject():
    frame = visits(4, 60)
    worth = fit_choices(frame, attributes="size").willingness_to_pay["size"]
    # With price − w·size in place of price, the effect of size is 0 if size is worth exactly w.
    for value, field in (worth.estimate, "estimate"), (worth.low, "low"), (worth.high, "high"):
        shifted = fit_choices(frame.assign(price=frame["price"] + 9 - value * frame["size"]), attributes="size")
        assert getattr(shifted.parameters["size"], field) == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize(("money", "offset"), [(1e-9, 0), (1e9, 0), (1, 1e5)])
def test_units_and_offsets_do_not_matter(money, offset):
    frame, options = visits(5, gamma=0.5), {"attributes": "size", "nest": "aisle"}
    plain = fit_choices(frame, **options)
    moved = fit_choices(frame.assign(price=frame["price"] * money, size=frame["size"] + offset), **options)
    assert moved.log_likelihood == pytest.approx(plain.log_likelihood, abs=1e-6)
    assert moved.best_prices().prices == pytest.approx(plain.best_prices().prices * money, rel=1e-6)


def test_a_product_priced_out_of_sight_changes_nothing():
    frame = visits(6, gamma=0.5)
    absurd = frame.iloc[[0]].assign(price=99_999.0, chosen=0, product=7)
    fits = [fit_choices(each, attributes="size", nest="aisle") for each in (frame, pd.concat([absurd, frame]))]
    assert fits[1].parameters["price"].estimate == pytest.approx(fits[0].parameters["price"].estimate, rel=1e-6)


def test_every_way_to_write_the_same_choices_gives_the_same_fit():
    frame = visits(7)
    listed, expected = with_rows_for_leaving(frame), fit_choices(frame, attributes="size").log_likelihood
    is_leaving = listed["product"] == 9
    variants = [
        (listed, {"no_purchase": "9"}),
        (listed.assign(product=listed["product"].astype(str).replace("9", "None of these")), {}),
        (listed[~is_leaving | (listed["chosen"] == 1)], {"no_purchase": "9"}),
        (listed[~is_leaving | (listed["visit"] % 2 == 0)], {"no_purchase": "9"}),
        (listed.assign(product=listed["product"].replace(9, "none"), price=listed["price"].fillna(0)), {}),
        (frame.assign(product=frame["product"].replace({0: "outside", 1: "None"})), {}),
        (frame.assign(visit=frame["visit"] % 5), {"person": "shopper"}),
        (frame.assign(visit=frame["visit"] % 5), {"situation": "shopper,visit"}),
        (frame.assign(chosen=frame["chosen"].map({1: "x", 0: None})), {}),
        (frame.assign(shopper=frame["shopper"].where(frame["visit"] % 2 == 0)), {"person": "shopper"}),
        (frame.assign(visit=[f"{'aA'[visit % 2]}{visit // 2}" for visit in frame["visit"]]), {}),
    ]
    for table, options in variants:
        csv = table.to_csv(index=False, sep=";", decimal=",").encode()
        assert fit_choices(csv, attributes="size", **options).log_likelihood == pytest.approx(expected)


def test_brands_as_words_labels_or_yes_and_no_give_the_same_model():
    frame = visits(8).assign(brand=lambda rows: rows["aisle"].map({0: "Ash", 1: "Birch"}))
    frame = frame.assign(ash=frame["aisle"] == 0, birch=frame["aisle"].map({0: "no", 1: "yes"}))
    words, flags = fit_choices(frame, attributes="brand"), fit_choices(frame, attributes="ash,birch")
    gap = flags.parameters["birch"].estimate - flags.parameters["ash"].estimate
    assert words.parameters["brand=Birch"].estimate == pytest.approx(gap)
    assert fit_choices(frame, categories="aisle").parameters["aisle=1"].estimate == pytest.approx(gap)
    assert "no_constant" in codes(flags)
    retyped = fit_choices(frame.assign(brand=frame["brand"].mask(frame.index == 0, "ASH")), attributes="brand")
    assert retyped.parameters == words.parameters
    assert "similar_labels" in codes(retyped)

    both = fit_choices(frame, categories="brand", attributes="ash,size")
    assert list(both.parameters) == ["price", "constant", "brand=Birch", "size"]
    assert "attribute_ignored" in codes(both)
