import runpy
from pathlib import Path

import polars as pl
from polars.testing import assert_frame_equal

import shadowprice
from tests.support.shops import Habits, Shop

reprice_by = runpy.run_path(str(Path(__file__).parents[1] / "examples" / "chain.py"))["reprice_by"]


def sales_of(seed):
    return Shop(Habits(products=8, categories=2, weeks=30, units=80, changes_a_year=6), seed).weekly_report()


def assert_part_is_priced_alone(prices, part, sales, **options):
    alone = shadowprice.reprice(sales, **options).to_polars()
    assert_frame_equal(prices.filter(pl.col("part").eq_missing(part)).drop("part"), alone)


def test_each_store_gets_its_own_list_and_a_bad_store_its_reason(tmp_path):
    stores = {"North": sales_of(1), "South": sales_of(2), "Airport": sales_of(3).with_columns(Price=0.0)}
    chain = pl.concat(sales.with_columns(Store=pl.lit(store)) for store, sales in stores.items())
    chain.write_parquet(tmp_path, partition_by="Store")
    prices = reprice_by(str(tmp_path), "Store", max_increase=0.05)
    for store in ("North", "South"):
        assert_part_is_priced_alone(prices, store, stores[store], max_increase=0.05)
    assert 0 < prices["change"].max() <= 0.05 + 1e-9
    assert prices.filter(pl.col("error").is_not_null()).select("part", "error_code").rows() == [
        ("Airport", "invalid_request")
    ]


def test_a_category_may_span_files_and_rows_with_none_are_kept(tmp_path):
    sales = sales_of(1).with_columns(pl.col("Category").replace("Aisle 1", None)).sort("Date", maintain_order=True)
    for number, rows in enumerate(sales.iter_slices(100)):
        rows.write_parquet(tmp_path / f"{number}.parquet")
    prices = reprice_by(str(tmp_path), "Category")
    assert len(prices) == 8
    for (category,), rows in sales.partition_by("Category", as_dict=True, include_key=False).items():
        assert_part_is_priced_alone(prices, category, rows)
