"""Random demand specs, and their d(p) written from the API's definitions with none of the engine's code."""

import numpy as np
from scipy import optimize, stats

from shadowprice_service.api.common.demand import SCHEMA_OF_MODEL

SMOOTH = ("linear", "exponential", "constant_elasticity", "logit", "hybrid")
SMOOTH += ("uniform", "normal", "lognormal", "gamma", "weibull")
PIECEWISE = ("valuations", "steps", "table")
MODELS = (*SMOOTH, *PIECEWISE, "sum")


def random_spec(rng, model=None, money=1.0, units=1.0):
    """A curve with a finite optimum at any positive cost, and features between 1 and 100 times `money`."""
    model = model or str(rng.choice(MODELS))
    size, price = units * 10 ** rng.uniform(0, 2.5), money * 10 ** rng.uniform(0.3, 1.8)
    if model == "sum":
        parts = rng.choice(SMOOTH + PIECEWISE, rng.integers(2, 6))
        return {"model": "sum", "segments": [random_spec(rng, str(part), money, units) for part in parts]}
    points = (money * rng.choice(np.arange(1, 100), rng.integers(1, 7), replace=False)).tolist()
    amounts = rng.uniform(0, size, len(points))
    if rng.random() < 0.6:
        amounts[np.argsort(points)] = -np.sort(-amounts)
    fields = {
        "linear": {"intercept": size, "slope": -size / price},
        "exponential": {"size": size, "mean": price},
        "constant_elasticity": {
            "elasticity": -rng.uniform(1.2, 4),
            "reference_quantity": size / 9,
            "reference_price": price,
        },
        "logit": {"size": size, "quality": (quality := rng.uniform(-2, 25)), "sensitivity": max(quality, 1) / price},
        "hybrid": {
            "size": size,
            "sensitivity": 1 / price,
            "log_sensitivity": rng.uniform(0, 2) if money == 1 else 0.0,
            "link": str(rng.choice(["exp", "logistic"])),
        },
        "uniform": {"size": size, "low": price * rng.uniform(0, 0.95), "high": price},
        "normal": {"size": size, "mean": price, "sd": price * 10 ** rng.uniform(-2.5, 0)},
        "lognormal": {"size": size, "median": price, "sigma": rng.uniform(0.02, 1.2)},
        "gamma": {"size": size, "shape": (shape := 10 ** rng.uniform(-0.5, 2)), "scale": price / max(shape, 1)},
        "weibull": {"size": size, "shape": 10 ** rng.uniform(-0.2, 1.3), "scale": price},
        "valuations": {"values": points + points[:2], "size": size},
        "steps": {"prices": points, "quantities": amounts.tolist()},
        "table": {"prices": points, "quantities": amounts.tolist()},
    }
    return {"model": model, **fields[model]}


def build(spec):
    return SCHEMA_OF_MODEL[spec["model"]].model_validate(spec).to_engine()


@np.errstate(all="ignore")
def quantity(spec, price):
    p, s = np.asarray(price, dtype=float), spec
    match spec["model"]:
        case "linear":
            return np.maximum(0, s["intercept"] + s["slope"] * p)
        case "exponential":
            return s["size"] * np.exp(-p / s["mean"])
        case "constant_elasticity":
            return s["reference_quantity"] * (p / s["reference_price"]) ** s["elasticity"]
        case "logit":
            return s["size"] / (1 + np.exp(s["sensitivity"] * p - s["quality"]))
        case "hybrid":
            growth = np.exp(s["sensitivity"] * p) * p ** s["log_sensitivity"]
            return s["size"] / (growth if s["link"] == "exp" else 1 + growth)
        case "uniform":
            return s["size"] * stats.uniform.sf(p, s["low"], s["high"] - s["low"])
        case "normal":
            return s["size"] * stats.norm.sf(p, s["mean"], s["sd"])
        case "lognormal":
            return s["size"] * stats.lognorm.sf(p, s["sigma"], scale=s["median"])
        case "gamma":
            return s["size"] * stats.gamma.sf(p, s["shape"], scale=s["scale"])
        case "weibull":
            return s["size"] * stats.weibull_min.sf(p, s["shape"], scale=s["scale"])
        case "valuations":
            return s["size"] * np.mean([value >= p for value in s["values"]], axis=0)
        case "steps":
            result = np.zeros_like(p)
            for edge, amount in sorted(zip(s["prices"], s["quantities"], strict=True), reverse=True):
                result = np.where(p <= edge, amount, result)
            return result
        case "table":
            edges, amounts = zip(*sorted(zip(s["prices"], s["quantities"], strict=True)), strict=True)
            return np.interp(p, edges, amounts, right=0)
    return sum(quantity(segment, p) for segment in s["segments"])


def corners(spec):
    if spec["model"] == "sum":
        return [price for segment in spec["segments"] for price in corners(segment)]
    return [*spec.get("prices", []), *spec.get("values", []), *([spec["low"]] if "low" in spec else [])]


def dense_prices(spec, low=0.0, high=np.inf, money=1.0, count=20_000):
    """A fine grid with every corner of the curve and the bounds in it."""
    edges = np.array([*corners(spec), low, min(high, 1e5 * money)])
    prices = np.unique([*np.geomspace(1e-2 * money, 1e4 * money, count), *edges, *np.nextafter(edges, np.inf)])
    return prices[(prices >= low) & (prices <= high) & (prices > 1e-9 * money)]


def best_on_grid(profit, prices):
    """The best of the prices, polished between its neighbours. Returns the price and its profit."""
    values = profit(prices)
    best = int(np.argmax(values))
    if not np.isfinite(values[best]):
        return np.nan, -np.inf
    ends = prices[max(best - 1, 0)], prices[min(best + 1, len(prices) - 1)]
    with np.errstate(all="ignore"):
        found = optimize.minimize_scalar(lambda p: -profit(p), bounds=ends, options={"xatol": 1e-12 * ends[1]})
    return (found.x, -found.fun) if -found.fun > values[best] else (prices[best], values[best])
