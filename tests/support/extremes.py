"""Each route's example, with its curves swapped for other models and its numbers pushed to the ends of the range."""

import copy
import re
import sys

from hypothesis import strategies as st

CURVES = [
    {"model": "linear", "intercept": 100, "slope": -4},
    {"model": "exponential", "size": 100, "mean": 10},
    {"model": "constant_elasticity", "elasticity": -2.5, "reference_quantity": 40, "reference_price": 10},
    {"model": "logit", "size": 100, "quality": 2, "sensitivity": 0.2},
    {"model": "hybrid", "size": 100, "sensitivity": 0.1, "log_sensitivity": 0.5},
    {"model": "hybrid", "size": 100, "sensitivity": 0.1, "log_sensitivity": 0.5, "link": "logistic"},
    {"model": "uniform", "size": 100, "low": 4, "high": 20},
    {"model": "normal", "size": 100, "mean": 12, "sd": 3},
    {"model": "lognormal", "size": 100, "median": 12, "sigma": 0.4},
    {"model": "gamma", "size": 100, "shape": 3, "scale": 4},
    {"model": "weibull", "size": 100, "shape": 2, "scale": 12},
    {"model": "valuations", "values": [4, 9, 15, 22], "size": 100},
    {"model": "steps", "prices": [6, 12, 20], "quantities": [90, 40, 15]},
    {"model": "table", "prices": [6, 12, 20], "quantities": [90, 40, 15]},
]
CURVES.append({"model": "sum", "segments": [CURVES[1], CURVES[7], CURVES[12]]})

_EDGES = [0, 5e-324, sys.float_info.min, 1e-154, 1 - 1e-16, 1, 1 + 3e-16, 710, 2**31, 2**53, 2**64, 1e154, 1.797e308]
MAGNITUDES = st.one_of(
    st.sampled_from(_EDGES),
    st.integers(-308, 308).map(lambda power: 10.0**power),
    st.integers(-15, 15).map(lambda power: 10**power),
)


def places(value):
    """Every (container, key) in a JSON value."""
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield value, key
            yield from places(value[key])


@st.composite
def extreme_json(draw, example):
    body = copy.deepcopy(example)
    for holder, key in list(places(body)):
        if key == "demand" and draw(st.booleans()):
            holder[key] = copy.deepcopy(draw(st.sampled_from(CURVES)))
    numbers = [(holder, key) for holder, key in places(body) if type(holder[key]) in (int, float)]
    for holder, key in draw(st.lists(st.sampled_from(numbers), min_size=1, max_size=4)):
        # Signs are kept, so that most requests get past the schema and into the engine.
        holder[key] = draw(MAGNITUDES) * (-1 if holder[key] < 0 else 1)
    return body


@st.composite
def extreme_csv(draw, example):
    parts = re.split(r"(?<=[,\n-])(\d+(?:\.\d+)?)(?=[,\n]|$)", example)
    for index in draw(st.lists(st.sampled_from(range(1, len(parts), 2)), min_size=1, max_size=4)):
        parts[index] = str(draw(MAGNITUDES))
    return "".join(parts)
