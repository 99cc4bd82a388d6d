"""Examples 5 to 7 and Tables 1 to 8, with the corrections that docs/paper.md lists."""

import pytest

import shadowprice as sp

SIZES = [100, 200, 300, 400, 500, 500, 400, 300, 200, 100]
EXAMPLE_5 = [sp.Linear(size * (200 + 5 * m) / 100, -size / 100) for m, size in enumerate(SIZES)]
EXAMPLE_6 = [sp.Exponential(size, 50 + 10 * m) for m, size in enumerate(SIZES)]
EXAMPLE_7 = [sp.Logit(220 - 20 * m, m) for m in range(1, 11)]


def percent(share):
    return round(100 * share)


def guarantees(segments, cost):
    return [percent(sp.design_menu(segments, size, cost, method="robust").guarantee) for size in range(1, 6)]


@pytest.mark.parametrize(
    ("model", "target", "sizes"),
    [
        ("linear", 0.90, [2, 3, 4, 5]),
        ("linear", 0.93, [2, 3, 5, 6]),
        ("linear", 0.95, [2, 4, 6, 8]),
        ("linear", 0.98, [3, 6, 9, 12]),
        ("linear", 0.99, [4, 9, 12, 17]),
        ("exponential", 0.90, [1, 2, 3, 4]),
        ("exponential", 0.93, [1, 3, 4, 5]),
        ("exponential", 0.95, [2, 3, 4, 6]),
        ("exponential", 0.98, [2, 4, 6, 8]),
        ("exponential", 0.99, [3, 6, 9, 12]),
    ],
)
def test_tables_1_and_4(model, target, sizes):
    assert [sp.menu_bounds(model, 1, ratio, target=target).size for ratio in (2, 5, 10, 25)] == sizes


@pytest.mark.parametrize(
    ("cost", "price", "actual", "by_size"),
    [
        (0, 110.11, 100, [99, 100, 100, 100, 100]),
        (50, 134.78, 100, [98, 100, 100, 100, 100]),
        (100, 159.18, 99, [97, 99, 100, 100, 100]),
        (120, 168.78, 99, [95, 99, 99, 100, 100]),
        (140, 178.18, 98, [93, 98, 99, 100, 100]),
        (160, 187.20, 95, [87, 97, 98, 99, 99]),
        (180, 195.29, 86, [72, 92, 96, 98, 99]),
    ],
)
def test_example_5_and_tables_2_and_3(cost, price, actual, by_size):
    menu = sp.design_menu(EXAMPLE_5, 1, cost, method="robust")
    assert (round(menu.prices[0], 2), percent(menu.efficiency)) == (price, actual)
    assert guarantees(EXAMPLE_5, cost) == by_size


def test_true_uniform_demand_gets_no_guarantee():
    menu = sp.design_menu([sp.Uniform(size, 100 + 5 * m, 200 + 5 * m) for m, size in enumerate(SIZES)], 1)
    assert (menu.guarantee, [warning.code for warning in menu.warnings]) == (None, ["no_guarantee"])


@pytest.mark.parametrize(("cost", "actual"), [(0, 96), (50, 96), (100, 96), (150, 95), (200, 95), (250, 95)])
def test_example_6_and_table_5(cost, actual):
    menu = sp.design_menu(EXAMPLE_6, 1, cost, method="robust")
    assert (round(menu.prices[0] - cost, 2), percent(menu.guarantee), percent(menu.efficiency)) == (80.08, 88, actual)


@pytest.mark.parametrize(
    ("ratio", "by_size"),
    [
        (1, [100] * 5),
        (2, [94, 99, 99, 100, 100]),
        (3, [86, 96, 98, 99, 99]),
        (4, [79, 94, 97, 99, 99]),
        (5, [73, 92, 96, 98, 99]),
    ],
)
def test_table_6(ratio, by_size):
    assert [percent(sp.menu_bounds("exponential", 1, ratio, size=size).guarantee) for size in range(1, 6)] == by_size


@pytest.mark.parametrize(
    ("cost", "price", "actual", "by_size"),
    [
        (0, 3.44, 77.0, [49, 77, 88, 93, 95]),
        (2, 4.78, 79.3, [52, 80, 90, 94, 96]),
        (4, 6.35, 84.4, [62, 86, 93, 96, 97]),
        (6, 7.91, 90.5, [77, 93, 97, 98, 99]),
        (8, 9.46, 96.4, [92, 98, 99, 99, 100]),
        (10, 11.14, 99.5, [99, 100, 100, 100, 100]),
    ],
)
def test_example_7_and_tables_7_and_8(cost, price, actual, by_size):
    menu = sp.design_menu(EXAMPLE_7, 1, cost, method="robust")
    assert menu.prices[0] == pytest.approx(price, abs=0.006)
    assert round(100 * menu.efficiency, 1) == actual
    assert guarantees(EXAMPLE_7, cost) == by_size
