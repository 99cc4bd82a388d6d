import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

from shadowprice import (
    DemandRisesWithPrice,
    InvalidInput,
    NoFiniteOptimum,
    NotIdentifiable,
    TooLarge,
    fit_choices,
)
from shadowprice.estimation.choices.separation import separating_columns
from tests.support.choices import codes, visits

FRAME = visits(0)


def best_always_wins(score, by="visit"):
    return FRAME.assign(chosen=(score.groupby([FRAME[name] for name in by.split()]).rank(method="first") == 1) * 1)


def changed(column, value, row=3):
    frame = FRAME.astype({column: object})
    frame.loc[row, column] = value
    return frame


@pytest.mark.parametrize(
    ("frame", "options", "words"),
    [
        (best_always_wins(FRAME["price"]), {}, "Price alone"),
        (best_always_wins(FRAME["price"] - 2 * FRAME["size"]), {"attributes": "size"}, "'size', 'price'"),
        (FRAME.assign(gift=(FRAME["visit"] == 1) * FRAME["chosen"]), {"attributes": "gift,size"}, "of 'gift' explain"),
        (FRAME.assign(chosen=FRAME["chosen"] * (FRAME["product"] > 0)), {"categories": "product"}, "'product=0'"),
        (FRAME.assign(price=FRAME["product"] * 1.1), {"categories": "product"}, "Price never varies"),
        (visits(0, can_leave=False).assign(price=FRAME["visit"] * 0.1), {}, "Price never varies"),
        (FRAME.assign(chosen=0), {}, "No product was ever chosen"),
    ],
)
def test_what_the_data_cannot_give_is_named(frame, options, words):
    with pytest.raises(NotIdentifiable, match=words):
        fit_choices(frame, **options)


def test_nests_in_which_the_cheapest_always_wins_have_no_coefficient():
    cheapest = best_always_wins(FRAME["price"], "visit aisle")["chosen"]
    frame = FRAME.assign(chosen=cheapest * FRAME.groupby(["visit", "aisle"])["chosen"].transform("sum"))
    with pytest.raises(NotIdentifiable, match="nest coefficient"):
        fit_choices(frame, nest="aisle")


@pytest.mark.parametrize("seed", range(12))
def test_separation_is_found_exactly_when_the_whole_programme_finds_it(seed):
    rng = np.random.default_rng(seed)
    differences = rng.uniform(-1, 1, (1500, 4))
    differences *= np.sign(differences @ rng.normal(size=4))[:, None]
    differences[: seed % 3] *= -1
    whole = linprog(-differences.sum(axis=0), -differences, np.zeros(1500), bounds=(-1, 1))
    assert bool(separating_columns(differences).size) == (whole.fun < -1e-6)


def test_a_price_effect_that_slopes_upward_is_refused():
    with pytest.raises(DemandRisesWithPrice):
        fit_choices(FRAME.assign(price=10 - FRAME["price"]))


def test_a_price_that_may_have_no_effect_leaves_willingness_to_pay_open():
    fit = fit_choices(FRAME.assign(price=FRAME["price"].sample(frac=1, random_state=1).to_numpy()), attributes="size")
    assert "uncertain_slope" in codes(fit)
    assert (fit.willingness_to_pay["size"].low, fit.willingness_to_pay["size"].high) == (None, None)


def test_no_prices_without_a_way_to_leave():
    with pytest.raises(NoFiniteOptimum):
        fit_choices(visits(0, can_leave=False)).best_prices()


@pytest.mark.parametrize(
    ("frame", "options", "code"),
    [
        (FRAME, {"nest": "product"}, "nest_ignored"),
        (visits(0, can_leave=False).assign(nest="all"), {}, "nest_ignored"),
        (FRAME.assign(person=FRAME["visit"] % 3), {}, "few_people"),
        (changed("price", 0), {}, "free_products"),
        (FRAME, {"no_purchase": "none"}, "no_purchase_not_found"),
        (FRAME, {}, "no_costs"),
        (pd.concat([FRAME, FRAME.query("chosen == 0").head(1)]), {}, "repeated_alternatives"),
        (FRAME.rename(columns={"price": "gross incl. VAT"}), {"price": "gross incl. VAT"}, "tax_included"),
    ],
)
def test_warnings(frame, options, code):
    assert code in codes(fit_choices(frame, **options))


@pytest.mark.parametrize(
    ("frame", "options", "field", "words"),
    [
        (FRAME.assign(chosen=1), {}, "choice", "Rows 2 and 3 are both chosen"),
        (changed("chosen", 2), {}, "choice", "Row 5, column 'chosen' has '2'"),
        (changed("chosen", None), {}, "choice", "Row 5, column 'chosen' is empty"),
        (changed("price", -1), {}, "price", "Row 5"),
        (changed("size", "large"), {"attributes": "size"}, "attributes", "Row 5"),
        (changed("size", 1e200), {"attributes": "size"}, "attributes", "Row 5"),
        (changed("visit", None), {}, "situation", "Row 5"),
        (changed("shopper", None), {"person": "shopper"}, "person", "Row 5"),
        (changed("aisle", None), {"nest": "aisle"}, "nest", "Row 5"),
        (FRAME, {"categories": "price"}, "price", "no other part"),
        (FRAME, {"attributes": "sise"}, "attributes", "Did you mean 'size'"),
        (FRAME.assign(constant=FRAME["size"]), {"attributes": "constant"}, "attributes", "Rename"),
        (FRAME.drop(columns="visit"), {}, "situation", "No column"),
        (FRAME.drop(columns="product"), {"no_purchase": "9"}, "no_purchase", "alternative"),
        (visits(0, can_leave=False), {"no_purchase": "9"}, "no_purchase", "No row has"),
    ],
)
def test_bad_input_is_named(frame, options, field, words):
    with pytest.raises(InvalidInput, match=words) as caught:
        fit_choices(frame, **options)
    assert caught.value.field == (field,)


def test_a_category_with_a_label_for_every_row_is_too_large():
    with pytest.raises(TooLarge):
        fit_choices(FRAME.assign(serial=pd.RangeIndex(len(FRAME))), categories="serial")
