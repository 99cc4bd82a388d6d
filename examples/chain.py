"""Reprice a chain's sales on Dask, one store or category at a time.

    pip install dask
    python examples/chain.py FOLDER COLUMN prices.csv

FOLDER holds Parquet files of order lines or weekly sales. Each value of COLUMN is a task that reads only its own rows,
which is quickest if the folder is partitioned by that column. Products borrow evidence only within their part.

For a cluster, start a `dask.distributed.Client` and call `reprice_by` on a folder that every worker can read.
"""

import sys

import dask
import polars as pl

import shadowprice


def reprice_part(folder: str, column: str, value: object, options: dict[str, object]) -> pl.DataFrame:
    sales = pl.scan_parquet(folder).filter(pl.col(column).eq_missing(value)).drop(column).collect()
    try:
        prices = shadowprice.reprice(sales, **options).to_polars()
    except shadowprice.PricingError as error:  # One bad part must not cost the others their prices.
        prices = pl.DataFrame({"error_code": [error.code], "error": [str(error)]})
    return prices.select(pl.lit(value).cast(pl.String).alias("part"), pl.all())


def reprice_by(folder: str, column: str, **options: object) -> pl.DataFrame:
    """The parts' price lists as one table, with the value of `column` in `part`. `options` are those of `reprice`."""
    values = pl.scan_parquet(folder).select(pl.col(column).unique().sort()).collect(engine="streaming")[column]
    tasks = [dask.delayed(reprice_part)(folder, column, value, options) for value in values]
    parts = sorted(dask.compute(*tasks), key=lambda part: -part.width)  # Refused parts go last.
    return pl.concat(parts, how="diagonal")


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    folder, column, output = sys.argv[1:]
    with dask.config.set(scheduler="processes"):
        prices = reprice_by(folder, column)
    prices.write_csv(output)
    print(f"Wrote {len(prices):,} rows to {output}. Errors: {prices['error'].count():,}.")
