"""From exports to prices. With demand 1000·exp(−p/5), the best price is 5 above the break-even price."""

import io
from datetime import timedelta

import numpy as np
import pandas as pd
import polars as pl
import pytest

import shadowprice
from tests.support.exports import MONDAY, codes

PRICES = [10, 8, 12, 9, 13, 8, 11, 10]


def demand(price):
    return 1000 * np.exp(-np.asarray(price) / 5)


def report(**more):
    return pl.DataFrame({"week": range(1, 9), "sku": "mug", "price": PRICES, "units": demand(PRICES), **more})


def prices(source, **options):
    return (
        shadowprice.fit_history(source, **{"cost": 4, "model": "exponential"} | options).to_polars()["price"].to_list()
    )


def test_a_data_frame_gives_a_data_frame_of_prices():
    frame = pd.DataFrame({"retailer": ["a"] * 8 + ["b"] * 8, "price": PRICES + [2 * p for p in PRICES]})
    frame["volume"] = np.tile(demand(PRICES), 2)
    fits = shadowprice.fit_history(frame, cost=4)
    assert fits.to_pandas().set_index("id")["price"].to_dict() == pytest.approx({"a": 9, "b": 14})
    assert (fits.results[1].fit.demand.mean, fits.period) == (pytest.approx(10), None)


@pytest.mark.parametrize(
    ("options", "price"),
    [({"tax_rate": 0.25}, 10), ({"fee_rate": "20%"}, 10), ({"ladder": [7, 9.5, 12]}, 9.5), ({"min_margin": 0.6}, 10),
     ({"ending": "0.49,0.79"}, 8.79), ({"max_decrease": 0.05}, 9.5), ({"max_increase": 0.1, "current_price": 7}, 7.7),
     ({"min_price": 11}, 11), ({"max_price": 8.2, "step": 0.5}, 8)],
)  # fmt: skip
def test_rules_and_rates_apply_and_reach_the_catalogue(options, price):
    fits = shadowprice.fit_history(report(), cost=4, model="exponential", **options)
    fits.write_csv(saved := io.BytesIO())
    again = shadowprice.price_catalog(saved.getvalue())
    assert [fits.to_polars()["price"][0], again.to_polars()["price"][0]] == pytest.approx([price, price])
    assert "ignored_columns" not in codes(again)


def test_each_product_has_its_own_terms_and_a_bad_one_fails_alone():
    sales = pl.concat(report().with_columns(sku=pl.lit(sku)) for sku in "abcde")
    products = b"sku,cost,tax_rate,min_price,max_price\na,6,,,\nb,4,25%,,\nc,4,,,8\nd,4,,9,8\ne,4,20,,\n"
    assert prices(sales, products=products) == [pytest.approx(11), pytest.approx(10), 8, None, None]


def test_a_large_shop_with_low_prices_is_not_elastic_demand():
    large = report(store="large").with_columns(pl.col("price") - 1, units=10 * demand(PRICES) * np.exp(1 / 5))
    assert prices(pl.concat([report(store="small"), large])) == pytest.approx([9])


def test_a_blank_covariate_is_a_label_or_a_zero():
    doubled = report(event="Fair", flag=1).with_columns(pl.col("week") + 8, pl.col("units") * 2)
    sales = pl.concat([report(), doubled.head(3)], how="diagonal")
    for covariate, at in ("event", "event:(BLANK)"), ("flag", "flag:0"):
        fit = shadowprice.fit_history(sales, model="exponential", covariates=covariate, at=at).results[0].fit
        assert (fit.observations, fit.demand.size) == (11, pytest.approx(1000))


def test_undated_returns_are_netted():
    sold = report().drop("week").with_columns(pl.col("units") + 20)
    assert prices(pl.concat([sold, sold.with_columns(units=-20.0)])) == pytest.approx([9])


@pytest.mark.parametrize("period", ["day", "week"])
def test_slow_sellers_order_lines_give_their_true_price(period):
    rng, rows = np.random.default_rng(1), []
    for product in range(60):
        daily = np.repeat(rng.integers(7, 15, 13), 56)
        days = np.repeat(np.arange(len(daily)), rng.poisson(demand(daily) / 150))
        rows += [(MONDAY + timedelta(day), product, daily[day], 1 + rng.poisson(0.5)) for day in days.tolist()]
    lines = pl.DataFrame(rows, ["date", "sku", "price", "qty"], orient="row")
    assert np.median(prices(lines, period=period)) == pytest.approx(9, abs=0.25)


def test_instruments_and_pooling_reach_the_fit():
    rng = np.random.default_rng(0)
    wage, shock = rng.normal(size=(2, 400))
    price = np.exp(2 + 0.1 * wage + 0.1 * shock)
    sales = pl.DataFrame({"price": price, "units": 1e5 * price**-3 * np.exp(0.3 * shock), "wage": wage})
    row = shadowprice.fit_history(sales, model="constant_elasticity", instruments="wage").to_polars().row(0, named=True)
    assert (row["elasticity"], row["first_stage_f"] > 100) == (pytest.approx(-3, abs=0.4), True)

    flat = report().with_columns(sku=pl.lit("jug"), price=pl.lit(10, pl.Int64), units=demand(10))
    assert prices(pl.concat([report(), flat]))[1] is None
    assert prices(pl.concat([report(), flat]), pool=True) == pytest.approx([9, 9], abs=0.3)
