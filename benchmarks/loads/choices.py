"""Files for the routes that fit choices and market shares. The data are synthetic."""

import numpy as np
import polars as pl

from benchmarks.harness import Load

FEATURES = [f"feature{number}" for number in range(8)]


def survey(situations, options=5, brands=2):
    """Each person makes ten choices, and must pick one of the options."""
    rng, rows = np.random.default_rng(0), situations * options
    features, price = rng.integers(0, 2, (rows, len(FEATURES))), rng.uniform(1, 5, rows).round(2)
    utility = (features @ np.linspace(-0.5, 1, len(FEATURES)) - price + rng.gumbel(size=rows)).reshape(-1, options)
    situation, alternative = np.divmod(np.arange(rows), options)
    chosen = (utility == utility.max(axis=1, keepdims=True)).ravel().astype(int)
    columns = {
        "situation": situation,
        "shopper": situation // 10,
        "alternative": alternative,
        "aisle": alternative // 2,
    }
    columns |= {"brand": rng.integers(0, brands, rows), "choice": chosen, "price": price}
    return pl.DataFrame(columns | dict(zip(FEATURES, features.T, strict=True)))


def shares(markets, products):
    rng, rows = np.random.default_rng(0), markets * products
    market, product = np.divmod(np.arange(rows), products)
    wage, appeal = rng.normal(size=(2, rows))
    price = 10 + wage + appeal / 2
    weights = np.exp(3 - price / 2 + appeal / 3)
    share = weights / (1 + np.bincount(market, weights))[market]
    columns = {"market": market, "product": product, "owner": product % 4, "wage": wage.round(3)}
    return pl.DataFrame(columns | {"price": price.round(2), "share": share.round(8)})


def loads():
    attributes = f"attributes={','.join(FEATURES)}"
    for work, path, frame, query in (
        ("200,000 rows of choices", "choices", survey(40_000), attributes),
        ("100,000 rows of choices, in nests", "choices", survey(20_000), f"{attributes}&nest=aisle&person=shopper"),
        ("30,000 rows of choices, with 60 brands", "choices", survey(6000, brands=60), "categories=brand"),
        ("200,000 market shares", "market-shares", shares(10_000, 20), "instruments=wage"),
        (
            "20,000 market shares, with 50 labels",
            "market-shares",
            shares(400, 50),
            "instruments=wage&categories=product",
        ),
    ):
        yield Load(work, f"/v1/files/{path}", frame.write_csv().encode(), query)
