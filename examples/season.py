"""Sell a concert's tickets over 30 days, asking Shadowprice for a new price each morning.

The demand and the buyers are synthetic. Start the service, then: python examples/season.py [URL]
"""

import sys

import httpx
import numpy as np

DAYS = 30
TICKETS = 200
EARLY = {"model": "exponential", "size": 30, "mean": 40}
LAST_WEEK = {"model": "exponential", "size": 45, "mean": 65}


def demand_on(day: int) -> dict:
    return EARLY if day < DAYS - 7 else LAST_WEEK


def sell(client: httpx.Client, random: np.random.Generator) -> None:
    stock, revenue = TICKETS, 0.0
    for day in range(DAYS):
        # Re-solving is just asking again, with the stock and the days that are left.
        periods = [{"duration": 1, "demand": demand_on(later)} for later in range(day, DAYS)]
        request = {"capacity": stock, "periods": periods, "allowed_prices": {"step": 1}}
        today = client.post("/v1/horizon/quasi-static", json=request).raise_for_status().json()["schedule"][0]
        if today["price"] is None:
            print(f"day {day + 1:2}: closed, {stock} left")
            continue
        buyers_a_day = today["sales"] / (today["end"] - today["start"])
        sold = min(stock, int(random.poisson(buyers_a_day)))
        stock, revenue = stock - sold, revenue + sold * today["price"]
        print(f"day {day + 1:2}: sold {sold:2} at {today['price']:g}, {stock} left")
    print(f"revenue {revenue:g}")


if __name__ == "__main__":
    with httpx.Client(base_url=sys.argv[1] if len(sys.argv) > 1 else "http://127.0.0.1:8000", timeout=40) as client:
        sell(client, np.random.default_rng(0))
