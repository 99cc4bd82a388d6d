"""Requests to the routes for product lines. The data are synthetic."""

import numpy as np

from benchmarks.harness import Load

NESTED, LINEAR = "/v1/products/nested-logit", "/v1/products/linear"


def nests(count, size, spread=1.2, owners=0):
    """Sensitivities differ by up to `spread` either way. With `owners`, so many rivals share each nest."""
    rng = np.random.default_rng(0)

    def product(number):
        sensitivity = float(spread ** rng.uniform(-1, 1))
        quality = float(rng.normal() + 4 * np.log(sensitivity))
        return {"quality": quality, "sensitivity": sensitivity, "cost": 1, "owner": number % owners if owners else None}

    return {"nests": [{"coefficient": 0.5, "products": list(map(product, range(size)))} for _ in range(count)]}


def cross_slopes(count, cross):
    slopes = np.random.default_rng(0).uniform(0, 1, (count, count)) * cross / count
    np.fill_diagonal(slopes, -1.5)
    return slopes.round(6).tolist()


def components(count, kinds):
    rng = np.random.default_rng(1)
    recipe = rng.random((count, kinds)) * (rng.random((count, kinds)) < 0.4)
    return {"slopes": cross_slopes(count, 1.2), "recipe": recipe.round(3).tolist(), "component_costs": [2] * kinds}


def procurement(scenarios, count, kinds):
    rows = np.random.default_rng(2).uniform(50, 100, (scenarios, count)).tolist()
    return components(count, kinds) | {"scenarios": [{"probability": 1 / scenarios, "intercepts": row} for row in rows]}


def loads():
    yield Load("30,000 alike products in 10 nests", NESTED, nests(10, 3000))
    yield Load("20,000 unlike products in nests of 2", NESTED, nests(10_000, 2, spread=10))
    yield Load("5,000 products of 10 firms with a nest each", f"{NESTED}/equilibrium", nests(10, 500))
    yield Load("5,000 products of 4 firms that share 10 nests", f"{NESTED}/equilibrium", nests(10, 500, owners=4))
    yield Load(
        "1,000 unlike products of 2 firms that share nests", f"{NESTED}/equilibrium", nests(250, 4, 10, owners=2)
    )
    yield Load("2,000 unlike products of 500 firms", f"{NESTED}/equilibrium", nests(500, 4, spread=10))
    intercepts = np.random.default_rng(3).uniform(50, 100, 500).tolist()
    scarce = components(500, 20) | {"intercepts": intercepts, "component_capacities": [750] * 20}
    yield Load("500 linear products with scarce components", LINEAR, scarce)
    free = {"intercepts": intercepts, "slopes": cross_slopes(500, 1.2), "costs": [1] * 500}
    yield Load("500 linear products where nothing binds", LINEAR, free)
    yield Load("1,000 scenarios of 5 products", f"{LINEAR}/procurement", procurement(1000, 5, 4))
    yield Load("30 scenarios of 60 products", f"{LINEAR}/procurement", procurement(30, 60, 20))
    for count in 12, 300:
        body = {"intercepts": [3] * count, "slopes": cross_slopes(count, -1.5), "costs": [1] * count}
        yield Load(f"{count} log-linear complements", "/v1/products/log-linear", body)
