import re
import runpy
from pathlib import Path

import numpy as np

EXAMPLE = runpy.run_path(str(Path(__file__).parents[1] / "examples" / "season.py"))


def test_resolving_through_a_season_earns_nearly_the_fluid_bound(api, capsys):
    EXAMPLE["sell"](api, np.random.default_rng(0))
    output = capsys.readouterr().out
    days = [(int(sold), float(price)) for sold, price in re.findall(r"sold +(\d+) at (\d+)", output)]
    revenue = float(output.split()[-1])
    periods = [{"duration": 23, "demand": EXAMPLE["EARLY"]}, {"duration": 7, "demand": EXAMPLE["LAST_WEEK"]}]
    bound = api.answer("/v1/horizon/quasi-static", {"capacity": 200, "periods": periods})["upper_bound"]
    assert revenue == sum(sold * price for sold, price in days)
    assert 185 <= sum(sold for sold, _ in days) <= 200
    assert 0.85 * bound < revenue < 1.15 * bound
    assert len({price for _, price in days}) > 5
