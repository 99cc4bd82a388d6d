"""Sell a week of hotel nights over 30 days, asking Shadowprice for new prices each morning.

The demand and the guests are synthetic. Start the service, then: python examples/hotel.py [URL]
"""

import math
import sys

import httpx
import numpy as np

DAYS = 30
ROOMS = 40
NIGHTS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
ARRIVALS = [70, 80, 80, 70, 130, 150, 30]  # Guests who would stay one night from each day, if it were free.
CLEANING = 20
STAYS = [(first, length) for first in range(7) for length in (1, 2, 3) if first + length <= 7]


def demand_for(first: int, length: int, days: int) -> dict:
    """Demand over the booking days that remain."""
    return {"model": "exponential", "size": ARRIVALS[first] / length * days / DAYS, "mean": 70 * length}


def request(rooms: dict[str, int], days: int) -> dict:
    products = [
        {
            "demand": demand_for(first, length, days),
            "uses": dict.fromkeys(NIGHTS[first : first + length], 1),
            "cost": CLEANING,
            "allowed_prices": {"step": 5},
        }
        for first, length in STAYS
    ]
    return {"resources": [{"id": night, "capacity": left} for night, left in rooms.items()], "products": products}


def sell(client: httpx.Client, random: np.random.Generator) -> None:
    rooms, profit = dict.fromkeys(NIGHTS, ROOMS), 0.0
    for day in range(DAYS):
        # Re-solving is just asking again, with the rooms and the demand that are left.
        plan = client.post("/v1/horizon/network", json=request(rooms, DAYS - day)).raise_for_status().json()
        if day == 0:
            print(f"bound {plan['upper_bound']:.0f} on the average profit; one season can be luckier")
        for (first, length), stay in zip(STAYS, plan["products"], strict=True):
            if stay["price"] is None:
                continue
            today, nights = demand_for(first, length, 1), NIGHTS[first : first + length]
            guests = int(random.poisson(today["size"] * math.exp(-stay["price"] / today["mean"])))
            booked = min(guests, *(rooms[night] for night in nights))
            profit += booked * (stay["price"] - CLEANING)
            for night in nights:
                rooms[night] -= booked
        bids = ("full" if night["bid_price"] is None else f"{night['bid_price']:4.0f}" for night in plan["resources"])
        print(f"day {day + 1:2}: bid prices", *bids, "| rooms left", *rooms.values())
    print(f"profit {profit:g}")


if __name__ == "__main__":
    with httpx.Client(base_url=sys.argv[1] if len(sys.argv) > 1 else "http://127.0.0.1:8000", timeout=40) as client:
        sell(client, np.random.default_rng(0))
