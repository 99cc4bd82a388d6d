"""Requests to every route, refusals included."""

import io

import openpyxl

from tests.release import inputs
from tests.release.inputs import RECIPE, SLOPES

CURVES = {model: {"model": model, **fields} for model, fields in inputs.CURVES.items()}
CURVES["sum"] = {"model": "sum", "segments": [CURVES["linear"], CURVES["logit"], CURVES["steps"]]}
LINE, LOGIT = CURVES["linear"], CURVES["logit"]
PRODUCT = {"demand": LINE, "cost": 4}
INELASTIC = {"model": "constant_elasticity", "elasticity": -0.5, "reference_quantity": 10}

PERIODS = [
    {"duration": 3, "demand": {"model": "exponential", "size": 5, "mean": 30}},
    {"duration": 1, "demand": {"model": "linear", "intercept": 6, "slope": -0.05}, "allowed_prices": {"max": 70}},
]
SEASON = {"capacity": 4, "cost": 8, "salvage": 2, "periods": PERIODS}
LADDER = {"allowed_prices": {"ladder": [30, 45, 60]}}
SEGMENTS = [{"id": mean, "demand": {"model": "exponential", "size": 99, "mean": mean}} for mean in (9, 14, 30, 55)]
MENU = {"segments": SEGMENTS, "size": 2, "cost": 4}
RANGE = {"lowest_price": 12, "highest_price": 60, "cost": 4}
NESTS = [
    {
        "id": "tea",
        "owner": "us",
        "coefficient": 0.7,
        "products": [
            {"id": "green", "quality": 2, "sensitivity": 0.4, "cost": 3, "min_price": 4},
            {"id": 2, "quality": 3, "sensitivity": 0.3, "cost": 5},
        ],
    },
    {"owner": "them", "coefficient": 0.9, "products": [{"quality": 2, "sensitivity": 0.5, "cost": 2, "max_price": 4}]},
]
LINES = {"intercepts": [300, 200], "slopes": SLOPES}
PARTS = {"recipe": RECIPE, "component_costs": [90, 60]}
SCENARIOS = [{"probability": 0.6, "intercepts": [300, 200]}, {"probability": 0.4, "intercepts": [150, 90]}]
COSTS = [{"value": 3, "probability": 0.7}, {"value": 9, "probability": 0.3}]
SALES = [{"price": price, "quantity": units} for price, units in zip(inputs.PRICES, inputs.UNITS, strict=True)]


def _fit(each_row=lambda index: {}, **fields):
    observations = [row | each_row(index) for index, row in enumerate(SALES)]
    return "/v1/demand/fit", {"observations": observations, "model": "exponential", "cost": 4, **fields}


def _workbook(text):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    sheet = book.create_sheet("Prices")
    for line in text.splitlines():
        sheet.append([cell or None for cell in line.split(",")])
    book.save(saved)
    return saved.getvalue()


OPTIMAL, CONSTRAINED = "/v1/prices/optimal", "/v1/prices/constrained"
JSON_REQUESTS = {
    **{f"optimal {model}": (OPTIMAL, {"demand": curve, "cost": 4}) for model, curve in CURVES.items()},
    **{
        f"optimal with {name}": (OPTIMAL, PRODUCT | {"allowed_prices": rules, "current_price": 10})
        for name, rules in inputs.RULES.items()
    },
    "unprofitable": (OPTIMAL, {"demand": LINE, "cost": 12, "allowed_prices": {"max": 10}}),
    "capacity": (CONSTRAINED, PRODUCT | {"capacity": 200}),
    "whole orders": (CONSTRAINED, {"demand": CURVES["steps"], "capacity": 50, "partial_orders": False}),
    "sales floor": (CONSTRAINED, {"demand": LOGIT, "cost": 4, "min_sales": 600}),
    "batch": (
        "/v1/prices/batch",
        {
            "items": [
                PRODUCT | {"id": "a", "current_price": 10},
                {"id": 2, "demand": CURVES["table"], "cost": 4, "capacity": 30},
                {"demand": CURVES["sum"], "allowed_prices": {"step": 0.5}},
                {"id": "bad", "demand": LINE | {"slope": 1}},
                {"id": "endless", "demand": INELASTIC, "cost": 1},
                {"demand": LINE, "cost": 12, "allowed_prices": {"max": 10}},
                None,
            ]
        },
    ),
    "empty batch": ("/v1/prices/batch", {"items": []}),
    "evaluate": ("/v1/demand/evaluate", {"demand": CURVES["sum"], "prices": [0, 6, 11, 40], "cost": 4}),
    "quasi-static": ("/v1/horizon/quasi-static", SEASON),
    "quasi-static ladder": ("/v1/horizon/quasi-static", SEASON | LADDER),
    "quasi-static one price": ("/v1/horizon/quasi-static", SEASON | {"max_prices": 1}),
    "dynamic": ("/v1/horizon/dynamic", SEASON | {"time_points": 3}),
    "compare": ("/v1/horizon/compare", SEASON | {"resolves": 3, "simulation": {"runs": 50, "seed": 7}}),
    "compare ladder": ("/v1/horizon/compare", SEASON | LADDER),
    "menu": ("/v1/menus/design", MENU | {"allowed_prices": {"step": 1}}),
    "robust menu": ("/v1/menus/design", MENU | {"method": "robust"}),
    "menu size": ("/v1/menus/bounds", RANGE | {"model": "exponential", "target": 0.95}),
    "menu guarantee": ("/v1/menus/bounds", RANGE | {"model": "logit", "sensitivity": 0.5, "size": 3}),
    "nested logit": ("/v1/products/nested-logit", {"nests": NESTS, "market_size": 500}),
    "equilibrium": ("/v1/products/nested-logit/equilibrium", {"nests": NESTS, "scale_utilities": True}),
    "linear": ("/v1/products/linear", LINES | {"costs": [90, 200], "intercept_covariance": [[90, 10], [10, 40]]}),
    "linear parts": ("/v1/products/linear", LINES | PARTS | {"component_capacities": [None, 60]}),
    "procurement": ("/v1/products/linear/procurement", PARTS | {"slopes": SLOPES, "scenarios": SCENARIOS}),
    "log-linear": (
        "/v1/products/log-linear",
        {
            "intercepts": [5, 4],
            "slopes": [[-0.06, -0.01], [-0.02, -0.1]],
            "costs": [12, 5],
            "min_prices": [1, 1],
            "max_prices": [20, 90],
        },
    ),
    "random cost": (
        "/v1/prices/random-cost",
        {"demand": LINE, "costs": COSTS, "allowed_prices": {"max_increase": 0.5}, "current_price": 10},
    ),
    "surplus": ("/v1/welfare/surplus", PRODUCT | {"capacity": 300}),
    "call option": ("/v1/welfare/call-option", {"demand": LINE, "costs": COSTS, "customers": 20}),
    "call option, one cost": ("/v1/welfare/call-option", PRODUCT | {"capacity": 500, "consumer_surplus": 900}),
    **{f"fit {model}": _fit(model=model) for model in ("auto", "linear", "exponential", "constant_elasticity")},
    "fit hybrid": _fit(model="hybrid", link="exp"),
    "fit least squares": _fit(method="least_squares", allowed_prices={"max_increase": 0.05}, current_price=9),
    "fit trials": _fit(lambda index: {"trials": 600}, model="logit"),
    "fit exposure": _fit(lambda index: {"exposure": 7 + inputs.PROMOTED[index]}),
    "fit sold out": _fit(lambda index: {"sold_out": index == 6}),
    "fit covariates": _fit(
        lambda index: {"covariates": {"promotion": inputs.PROMOTED[index], "shop": "ab"[index % 2]}},
        at={"promotion": 0, "shop": "b"},
    ),
    "refuse a rising line": (OPTIMAL, {"demand": LINE | {"slope": 4}}),
    "refuse several faults": (OPTIMAL, {"demand": {"model": "linear", "slope": "-4"}, "cots": 4}),
    "refuse an unknown model": (OPTIMAL, {"demand": {"model": "liner"}}),
    "refuse crossed bounds": (OPTIMAL, PRODUCT | {"allowed_prices": {"min": 9, "max": 5}}),
    "refuse a change with no base": (OPTIMAL, PRODUCT | {"allowed_prices": {"max_increase": 0.1}}),
    "refuse a bad segment": (
        OPTIMAL,
        {"demand": {"model": "sum", "segments": [LINE, CURVES["uniform"] | {"low": 50}]}},
    ),
    "refuse endless profit": (OPTIMAL, {"demand": INELASTIC, "cost": 1}),
    "refuse a query": (OPTIMAL + "?cost=4", PRODUCT),
    "refuse a floor out of reach": (CONSTRAINED, PRODUCT | {"min_sales": 5000}),
    "refuse two bad periods": ("/v1/horizon/dynamic", SEASON | {"periods": [{"demand": LINE}, {"duration": 1}]}),
    "refuse too much stock": ("/v1/horizon/dynamic", SEASON | {"capacity": 10**6}),
    "refuse too many periods": ("/v1/horizon/quasi-static", SEASON | {"periods": PERIODS * 5001}),
    "refuse an empty menu": ("/v1/menus/design", MENU | {"size": 0}),
    "refuse uneven slopes": ("/v1/products/linear", LINES | {"slopes": [[-1, 0]], "costs": [1, 1]}),
    "refuse bad chances": ("/v1/prices/random-cost", {"demand": LINE, "costs": COSTS[:1]}),
    "refuse one price": _fit(lambda index: {"price": 9}),
    "refuse rising sales": _fit(lambda index: {"price": 21 - inputs.PRICES[index]}),
    "refuse an unknown route": ("/v1/prices/best", PRODUCT),
}

CATALOG, HISTORY, AS_CSV = "/v1/files/catalog", "/v1/files/sales-history", {"accept": "text/csv"}
_NAMED = HISTORY + "?group=a&price=b&quantity=c&cost_column=h"

# The method, the path, and further arguments of httpx's `request`.
REQUESTS = {name: ("POST", path, {"json": body}) for name, (path, body) in JSON_REQUESTS.items()} | {
    "health": ("GET", "/healthz", {}),
    "ready": ("GET", "/readyz", {}),
    "playground": ("GET", "/", {}),
    "docs": ("GET", "/docs", {}),
    "refuse a method": ("GET", OPTIMAL, {}),
    "refuse broken JSON": ("POST", OPTIMAL, {"content": '{"demand": '}),
    "refuse a repeated key": ("POST", OPTIMAL, {"content": '{"cost": 1, "cost": 2}'}),
    "catalog": ("POST", CATALOG, {"content": inputs.CATALOG}),
    "catalog as CSV": ("POST", CATALOG, {"files": {"file": inputs.CATALOG.encode()}, "headers": AS_CSV}),
    "catalog workbook": ("POST", CATALOG + "?sheet=Prices", {"content": _workbook(inputs.CATALOG), "headers": AS_CSV}),
    "catalog options": (
        "POST",
        CATALOG + "?model=linear&decimal=comma&encoding=cp1252&ignore=Note",
        {"content": inputs.EUROPEAN_CATALOG.encode("cp1252")},
    ),
    "refuse a misspelt column": ("POST", CATALOG, {"content": inputs.CATALOG.replace("capacity", "capcity")}),
    "refuse an unknown option": ("POST", CATALOG + "?colour=red", {"content": inputs.CATALOG}),
    "refuse an empty file": ("POST", CATALOG, {"content": ""}),
    "history": ("POST", HISTORY + "?model=exponential&points=3", {"content": inputs.HISTORY}),
    "history as CSV": (
        "POST",
        HISTORY + "?model=linear&covariates=promotion&at=promotion:0&min_price=5&max_price=30&step=1&ending=0.99",
        {"content": inputs.HISTORY, "headers": AS_CSV},
    ),
    "history form": (
        "POST",
        HISTORY,
        {"files": {"file": inputs.HISTORY.encode()}, "data": {"model": "linear", "method": "least_squares"}},
    ),
    "history trials": ("POST", _NAMED + "&model=logit&trials=d&categories=g", {"content": inputs.NAMED_HISTORY}),
    "history exposure": (
        "POST",
        _NAMED + "&model=hybrid&link=exp&exposure=e&sold_out=f",
        {"content": inputs.NAMED_HISTORY},
    ),
    "history survey": ("POST", HISTORY + "?quantity=answer&yes=sure&model=logit&cost=2", {"content": inputs.SURVEY}),
    "refuse unknown columns": ("POST", HISTORY, {"content": inputs.NAMED_HISTORY}),
}
