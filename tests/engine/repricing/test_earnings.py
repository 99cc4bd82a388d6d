"""What price lists really earn in synthetic shops whose demand is known."""

import numpy as np
import polars as pl
import pytest

from shadowprice import reprice
from tests.support.exports import codes
from tests.support.shops import Habits, Score, Shop, in_shop_order, score


def slope_ratio(shop, prices):
    """The mean estimated elasticity over the true one."""
    found = in_shop_order(shop, prices.to_polars())["elasticity"].to_numpy()
    judged = ~np.isnan(found) & ~shop.dying
    return found[judged].mean() / shop.elasticity()[judged].mean()


def test_lists_capture_most_of_the_gain_harm_few_and_keep_their_promises():
    shops = [Shop(Habits(), seed) for seed in range(2)] + [Shop(Habits(units=3), 2)]
    total = sum((score(shop, reprice(shop.order_lines()).to_polars()) for shop in shops), Score())
    assert total.captured > 0.75
    assert total.harmed_share < 0.05
    assert 0.8 < total.claimed < 1.25
    assert 0.88 < total.covered / total.intervals < 0.99


def test_the_interval_of_the_total_gain_is_as_wide_as_its_errors():
    errors = []
    for seed in range(8):
        shop = Shop(Habits(products=30, categories=2, weeks=40), seed)
        prices = reprice(shop.weekly_report())
        true, (low, high) = score(shop, prices.to_polars()), prices.summary.gain_interval
        # As shares of today's profit, since the season and the drift set the level.
        share, reach = (amount / prices.summary.current_profit for amount in (prices.summary.gain, (high - low) / 2))
        errors.append((share - true.gain / true.today) / (reach / 1.96))
    assert 0.4 < np.sqrt(np.mean(np.square(errors))) < 1.8


def test_the_advertising_of_a_promotion_is_not_taken_for_price():
    shop = Shop(Habits(lift=0.7, promotions_a_year=6))
    prices = reprice(shop.weekly_report())
    assert slope_ratio(shop, prices) == pytest.approx(1, abs=0.2)
    assert "promotions_found" in codes(prices)


def test_bulk_orders_stock_outs_clearances_and_postage_do_not_pass_for_evidence():
    shop = Shop(Habits(products=150, stock_outs=0.05, clearances=0.1))
    prices = reprice(shop.order_lines(bulk_share=0.1, postage=True))
    rows, postage = in_shop_order(shop, prices.to_polars()), next(r for r in prices.results if r.id == "Postage")
    assert slope_ratio(shop, prices) == pytest.approx(1, abs=0.2)
    assert (rows.filter(shop.dying)["action"] == "hold").mean() > 0.85
    assert np.mean(rows["current_price"].to_numpy()[~shop.dying] == shop.current[~shop.dying]) > 0.97
    assert (postage.action, postage.profit, postage.evidence) == ("hold", 0, "none")
    assert {"stock_outs_skipped", "clearance_skipped"} <= set(codes(prices))


def test_coupons_in_a_weekly_reports_revenue_are_not_taken_for_changes_of_price():
    shop = Shop(Habits(products=100))
    report = shop.weekly_report().filter(pl.col("Quantity") > 0)
    with_coupon = np.random.default_rng(0).binomial(report["Quantity"], 0.2)
    revenue = (pl.col("Price") * (pl.col("Quantity") - 0.1 * pl.Series(with_coupon))).round(2)
    exact, averaged = reprice(report), reprice(report.with_columns(Revenue=revenue).drop("Price"))
    assert "average_prices" in set(codes(averaged)) - set(codes(exact))
    exact, averaged = (score(shop, prices.to_polars()) for prices in (exact, averaged))
    assert averaged.captured > exact.captured - 0.1
    assert averaged.claimed < 1.25 * exact.claimed


def test_a_product_with_one_price_borrows_from_like_products():
    shop = Shop(Habits(products=100, changes_a_year=1, promotions_a_year=1))
    rows = in_shop_order(shop, reprice(shop.weekly_report()).to_polars()).filter(np.ptp(shop.prices, axis=1) == 0)
    assert len(rows) > 3
    assert set(rows["evidence"]) == {"pooled"}
    assert (rows["action"] != "hold").any()


def test_prices_that_explain_nothing_are_held():
    report = Shop(Habits(products=60, changes_a_year=4)).weekly_report()
    prices = reprice(report.with_columns(pl.col("Quantity").shuffle(seed=0).over("SKU")))
    assert {result.action for result in prices.results} == {"hold"}
    assert {result.elasticity for result in prices.results} == {None}
    assert "price_explains_nothing" in codes(prices)
    assert prices.check.price_helps is not True


def test_the_check_sees_that_price_helps():
    check = reprice(Shop(Habits(products=80, promotions_a_year=8)).weekly_report()).check
    assert check.price_helps
    assert check.error < check.error_without_price


@pytest.mark.parametrize("substitution", [0, 3])
def test_products_that_take_sales_from_each_other_get_a_warning(substitution):
    shop = Shop(Habits(products=24, categories=4, units=60, promotions_a_year=6, substitution=substitution))
    assert ("substitutes" in codes(reprice(shop.weekly_report()))) == bool(substitution)


def test_rounds_of_testing_and_repricing_approach_the_best_prices():
    shop = Shop(Habits(products=60, categories=3, weeks=20, units=30, changes_a_year=0, promotions_a_year=0))
    start, best = shop.current.copy(), shop.current[:, None] * np.linspace(0.5, 2, 301)

    def share_of_the_best_gain():
        before, now = shop.profit(np.column_stack([start, shop.current])).T
        return (now - before).sum() / (shop.profit(best).max(axis=1) - before).sum()

    shares = []
    for _ in range(5):
        today = pl.DataFrame({"SKU": shop.ids, "current_price": shop.current})
        rows = in_shop_order(shop, reprice(shop.weekly_report(), products=today).to_polars())
        shop.current = rows["price"].to_numpy()
        shares.append(share_of_the_best_gain())
        tested = [rows[name].fill_null(rows["price"]).to_numpy() for name in ("test_low", "test_high")]
        for week in range(12):
            shop.sell(np.choose((np.arange(len(rows)) + week) % 2, tested))
    assert shares[0] == 0  # No price has ever changed, so the first list only asks for tests.
    assert shares[1] > 0.4
    assert shares[-1] > max(0.75, shares[1] + 0.15)
