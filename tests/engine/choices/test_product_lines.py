import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize

from shadowprice import InvalidInput, fit_choices
from tests.support.choices import chances, codes, visits

FRAME = visits(0, 2000, gamma=0.5)
LINE = pd.DataFrame({"id": ["s", "m", "l"], "size": [1, 2, 3], "aisle": [1, 0, 1], "cost": [1, 1.5, 2]})


def fit_with(line, **options):
    return fit_choices(FRAME, **{"attributes": "size", "nest": "aisle", "products": line} | options)


@pytest.mark.parametrize("scaled", [False, True])
def test_the_prices_are_near_the_true_best(scaled):
    def profit(prices):
        chance = chances(1 - 0.8 * prices + 0.6 * LINE["size"], np.zeros(3, int), LINE["aisle"].to_numpy(), 0.5)
        return (prices - LINE["cost"]) @ chance

    fit = fit_with(LINE, scale_utilities=scaled)
    assert fit.to_pandas()["id"].tolist() == ["s", "m", "l"]
    assert profit(fit.to_pandas()["price"]) > -0.995 * minimize(lambda prices: -profit(prices), [3, 3, 3]).fun
    assert codes(fit) == ["ignored_columns"]


def test_prices_beyond_those_asked_get_a_warning_unless_they_are_capped():
    assert "extrapolation" in codes(fit_with(LINE.assign(cost=7)))
    capped = fit_with(LINE.assign(cost=7, max_price=7.5))
    assert [each.price for each in capped.recommendation] == [7.5] * 3
    assert "extrapolation" not in codes(capped)


def test_owners_compete():
    rivals, alone = fit_with(LINE.assign(owner=["us", "us", "them"])), fit_with(LINE)
    assert (rivals.to_polars()["price"] < alone.to_polars()["price"]).all()
    assert "largest_not_proven" in codes(rivals)
    assert fit_with(LINE.assign(owner=["us", "Us", "them"])).recommendation == rivals.recommendation
    assert fit_with(LINE.assign(owner=None)).recommendation == alone.recommendation


def test_labels_match_the_data_in_any_case_and_a_price_column_is_not_dropped_silently():
    frame = FRAME.assign(aisle=FRAME["aisle"].map({0: "top shelf", 1: "floor"}))
    line = LINE.assign(aisle=["Floor", "Top Shelf", "Floor"], price=3)
    fit = fit_choices(frame, attributes="size", nest="aisle", products=line)
    assert fit.recommendation == fit_with(LINE).recommendation
    assert "Not used: 'price'. To hold a product at one price" in fit.warnings[-1].detail


def test_a_missing_cost_gives_no_prices_and_says_so():
    fit = fit_with(LINE.assign(cost=[1, None, 2], size=[1, 2, 30]))
    assert fit.recommendation is None
    assert {"no_costs", "attribute_extrapolation"} <= set(codes(fit))


@pytest.mark.parametrize(
    ("line", "options", "words"),
    [
        (LINE.drop(columns="size"), {}, "column 'size'"),
        (LINE.drop(columns="aisle"), {}, "column 'aisle'"),
        (LINE.assign(aisle=[0, 1, 2]), {}, "Row 4, column 'aisle'"),
        (LINE.assign(size=[1, 2, 4]), {"attributes": "", "categories": "size"}, "Use a label that the data have"),
        (LINE.assign(cost=[1, -1, 1]), {}, "Row 3, column 'cost'"),
        (LINE.assign(owner=[None, None, "them"]), {}, "Row 2, column 'owner' is empty"),
        (LINE.assign(min_price=5, max_price=4), {}, "Row 2, column 'min_price'"),
        (LINE.assign(max_prise=4), {}, "Did you mean"),
    ],
)
def test_faults_in_the_products_are_named(line, options, words):
    with pytest.raises(InvalidInput, match=words) as caught:
        fit_with(line, **options)
    assert caught.value.field == ("products",)


@pytest.mark.parametrize("unlike", [{"ash": 0, "birch": 0}, {"ash": 1, "birch": 1}, {"lid": 0}])
def test_a_product_that_the_data_cannot_judge_is_refused(unlike):
    frame, usual = FRAME.assign(ash=FRAME["aisle"], birch=1 - FRAME["aisle"], lid=1), {"ash": 1, "birch": 0, "lid": 1}
    assert fit_choices(frame, attributes=list(usual), products=LINE.assign(**usual)).recommendation
    with pytest.raises(InvalidInput, match=f"'{next(iter(unlike))}'.* cannot judge"):
        fit_choices(frame, attributes=list(usual), products=LINE.assign(**usual | unlike))
