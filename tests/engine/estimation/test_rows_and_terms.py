"""Which rows a fit uses, the forms that its columns can take, and each group's own terms of sale."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import shadowprice
from shadowprice import AllowedPrices, fit_demand, fit_demands

PRICE, SOLD = [8, 9, 10, 11, 12, 13], [131, 104, 92, 70, 61, 46]


def codes(fit):
    return [warning.code for warning in fit.warnings]


@pytest.mark.parametrize(
    ("row", "options", "used"),
    [
        ((0, 400), {}, False),
        ((0, 400), {"model": "constant_elasticity"}, False),
        ((0, 400), {"model": "exponential"}, True),
        ((0, 0), {"model": "exponential"}, False),
        ((30, 0), {"model": "exponential"}, True),
        ((30, 0), {"model": "exponential", "method": "least_squares"}, False),
        ((30, 0), {"method": "least_squares"}, True),
    ],
)
def test_columns_and_files_have_one_policy_on_rows(row, options, used):
    price, sold = [*PRICE, row[0]], [*SOLD, row[1]]
    fit = fit_demand(price, sold, cost=5, **options)
    (from_file,) = shadowprice.fit_history(pl.DataFrame({"price": price, "units": sold}), cost=5, **options).results
    assert from_file.fit.recommendation.price == pytest.approx(fit.recommendation.price)
    assert (fit.observations, "rows_skipped" in codes(fit)) == (6 + used, not used)
    if not used:
        assert fit.warnings[0].detail.startswith("1 row could not be used. Row 7: ")
        assert fit.demand == fit_demand(PRICE, SOLD, **options).demand


def test_a_price_of_0_is_used_where_there_is_no_curve_without_it():
    fits = fit_demands("aaabbb", [0, 5, 5, 0, 5, 6], [30, 10, 12, 30, 10, 8])
    assert (codes(fits["a"])[0], fits["a"].demand.quantity(0.0)) == ("zero_price_used", pytest.approx(30))
    assert (codes(fits["b"])[0], fits["b"].observations) == ("rows_skipped", 2)


def test_a_refusal_names_the_rows_that_were_left_out():
    with pytest.raises(shadowprice.NotIdentifiable, match=r"same price.* Rows 1, 4: the price is 0"):
        fit_demand([0, 5, 5, 0], [30, 10, 12, 0], model="constant_elasticity")


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame, pa.table])
def test_covariates_can_be_a_frame(frame):
    columns = {
        "advert": [0.5, 0, 1, 0, 0.2, 0],
        "sunny": [True, False, False, True, True, False],
        "shop": list("aabbab"),
    }
    assert (
        fit_demand(PRICE, SOLD, covariates=frame(columns)).parameters
        == fit_demand(PRICE, SOLD, covariates=columns).parameters
    )


def test_a_frames_own_series_serve_as_columns():
    table = pd.DataFrame({"sku": "mug", "price": PRICE, "sold": SOLD, "shop": pd.Categorical([1, 2] * 3)}, index=PRICE)
    table["week"] = pd.date_range("2025-01-06", periods=6, freq="7D", tz="UTC")
    fits = fit_demands(table.sku, table.price, table.sold, covariates=table[["shop"]], period=table.week)
    assert "shop=2" in fits["mug"].parameters


def test_tax_and_fees_move_the_price_and_its_interval_as_a_higher_cost_would():
    kept = 1 / 1.2 - 0.15
    taxed = fit_demand(PRICE, SOLD, cost=4, tax_rate=0.2, fee_rate=0.15)
    best, plain = taxed.recommendation, fit_demand(PRICE, SOLD, cost=4 / kept).recommendation
    assert (best.price, *best.price_interval) == pytest.approx((plain.price, *plain.price_interval))
    assert best.price == pytest.approx(4 / kept + taxed.demand.mean)
    assert best.profit == pytest.approx((best.price * kept - 4) * best.quantity)
    assert best.revenue == pytest.approx(best.price * best.quantity / 1.2)


def test_each_group_is_priced_on_its_own_terms():
    terms = {
        "cost": [5, 4, 3, 5, 5],
        "current_price": [9, 8, 12, 9, 9],
        "tax_rate": [0, 0.2, 0.1, 0, 0.2],
        "allowed_prices": [
            None,
            AllowedPrices(max_increase=0.1, step=0.25),
            AllowedPrices(max_increase=0.3, step=0.5),
            AllowedPrices(ladder=[8, 10.5, 14]),
            AllowedPrices(min_margin=0.5),
        ],
    }
    group, by_label = np.arange(5).repeat(6), {name: dict(enumerate(values)) for name, values in terms.items()}
    for label, fit in fit_demands(group, PRICE * 5, SOLD * 5, **by_label).items():
        alone = fit_demand(PRICE, SOLD, **{name: values[label] for name, values in terms.items()}).recommendation
        best = fit.recommendation
        assert (best.price, best.current.profit, *best.price_interval) == pytest.approx(
            (alone.price, alone.current.profit, *alone.price_interval)
        )
