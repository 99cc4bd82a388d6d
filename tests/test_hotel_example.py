import runpy
from pathlib import Path

import numpy as np

EXAMPLE = runpy.run_path(str(Path(__file__).parents[1] / "examples" / "hotel.py"))


def test_resolving_as_bookings_arrive_fills_the_hotel_and_earns_nearly_the_bound(api, capsys):
    EXAMPLE["sell"](api, np.random.default_rng(0))
    first, *days, last = capsys.readouterr().out.splitlines()
    bound, profit = float(first.split()[1]), float(last.split()[1])
    rooms = np.array([day.split("rooms left")[1].split() for day in days], dtype=int)
    assert rooms.min() == 0
    assert rooms[-1, 5] <= 2  # Saturday is the busiest night.
    assert 0.85 * bound < profit < 1.1 * bound
