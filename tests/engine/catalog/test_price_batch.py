import numpy as np
import pytest

import shadowprice as sp
from tests.support import curves

LINE = {"model": "linear", "intercept": 10, "slope": -1}
TABLE = {"model": "table", "prices": [1.0, 2.0], "quantities": [5.0, 4.0]}


def random_item(rng, kind):
    """Items of one `kind` give the same fields, so that they share arrays."""
    spec = curves.random_spec(rng, str(rng.choice(["sum", "sum", "table", "steps", "valuations", "logit"])))
    if spec["model"] == "sum" and rng.random() < 0.2:
        spec["segments"].append({"model": "constant_elasticity", "elasticity": -0.8, "reference_quantity": 1.0})
    rules = [{}, {"ladder": rng.integers(0, 90, 4).tolist()}, {"step": 0.5, "max": rng.uniform(5, 80)}][kind % 3]
    limits = [
        {},
        {"capacity": rng.uniform(0, 30), "tax_rate": rng.uniform(0, 0.3)},
        {"min_sales": rng.uniform(0, 30)},
        {"capacity": rng.uniform(9, 30), "min_sales": rng.uniform(0, 9), "partial_orders": False},
    ][kind % 4]
    return {"demand": spec, "cost": float(rng.choice([0, 2, 20])), "allowed_prices": rules, **limits}


def as_objects(item):
    return item | {"demand": curves.build(item["demand"]), "allowed_prices": sp.AllowedPrices(**item["allowed_prices"])}


def check_against_single_products(seed, count, kinds):
    rng = np.random.default_rng(seed)
    items = [random_item(rng, int(rng.choice(kinds))) for _ in range(count)]
    objects = list(map(as_objects, items))
    for item, *results in zip(objects, sp.price_batch(items), sp.price_batch(objects), strict=True):
        try:
            alone = sp.optimal_price(**item)
        except sp.PricingError as error:
            assert [(result.code, result.detail) for result in results] == [(error.code, error.detail)] * 2  # noqa: PT017
            continue
        for result in results:
            assert (result.status, result.binding, result.warnings) == (alone.status, alone.binding, alone.warnings)
            for name in "price", "quantity", "revenue", "profit", "profit_bound", "elasticity", "shadow_price":
                got, wanted = getattr(result, name), getattr(alone, name)
                assert got == wanted or got == pytest.approx(wanted, rel=1e-6, abs=1e-7), name


def test_arrays_give_what_each_product_gives_alone():
    check_against_single_products(0, 150, [0, 1, 2, 7])


def test_a_long_sum_and_a_shared_curve_are_priced_too():
    shared = sp.Table([1, 9], [8, 0])
    long_sum = {"model": "sum", "segments": [LINE] * 30}
    prices = sp.price_batch([{"demand": long_sum}, {"demand": shared}, {"demand": shared, "cost": 2}])
    assert prices.price == pytest.approx([5, 4.5, 5.5])
    assert prices.profit == pytest.approx([750, 20.25, 12.25])


@pytest.mark.parametrize(
    ("item", "field"),
    [
        (7, ()),
        ({}, ("demand",)),
        ({"demand": LINE, "costs": 1}, ("costs",)),
        ({"demand": LINE, "cost": float("nan")}, ("cost",)),
        ({"demand": LINE, "cost": "5"}, ("cost",)),
        ({"demand": LINE, "cost": -1.0}, ("cost",)),
        ({"demand": LINE, "partial_orders": "no"}, ("partial_orders",)),
        ({"demand": LINE, "allowed_prices": [1]}, ("allowed_prices",)),
        ({"demand": LINE, "allowed_prices": {"ladder": []}}, ("allowed_prices", "ladder")),
        ({"demand": LINE, "allowed_prices": {"max_price": 1}}, ("allowed_prices", "max_price")),
        ({"demand": LINE | {"model": "line"}}, ("demand", "model")),
        ({"demand": {"size": 1}}, ("demand", "model")),
        ({"demand": LINE | {"size": 1}}, ("demand", "size")),
        ({"demand": {"model": "linear", "slope": -1}}, ("demand", "intercept")),
        ({"demand": TABLE | {"prices": [1.0, 1.0]}}, ("demand", "prices")),
        ({"demand": TABLE | {"quantities": [1.0]}}, ("demand", "quantities")),
        ({"demand": TABLE | {"quantities": [1.0, float("nan")]}}, ("demand", "quantities")),
        ({"demand": {"model": "sum", "segments": [TABLE, LINE | {"slope": 1}]}}, ("demand", "segments", 1, "slope")),
        ({"demand": {"model": "sum", "segments": []}}, ("demand", "segments")),
        ({"demand": sp.Linear([1, 2], -1)}, ("demand",)),
    ],
)
def test_a_bad_item_fails_alone_and_names_its_field(item, field):
    good = [{"demand": LINE}, {"demand": TABLE}, {"demand": {"model": "sum", "segments": [LINE, LINE]}}]
    prices = sp.price_batch([*good, item, *good])
    assert isinstance(prices[3], sp.InvalidInput)
    assert prices[3].field == field
    assert prices.price[prices.solved] == pytest.approx([5, 2, 5] * 2)


def test_no_items_give_no_prices():
    assert list(sp.price_batch([])) == []
