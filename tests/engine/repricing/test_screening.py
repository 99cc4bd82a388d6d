"""Regular prices, promotions and clearances, on short histories that can be read by eye."""

import numpy as np
import pytest

from shadowprice.estimation.pooling.screening import screen
from shadowprice.estimation.pooling.shop import ShopSales


def screened(prices, units=10, list_price=np.nan):
    """One product. A price of NaN is a week with no sales."""
    price = np.array([prices], dtype=float)
    sold, no = np.where(np.isnan(price), 0.0, units), np.zeros(price.shape, dtype=bool)
    listed, covariates = np.broadcast_to(list_price, price.shape), np.empty((*price.shape, 0))
    with np.errstate(all="ignore"):
        return screen(ShopSales(sold, price, price, listed, ~no * 1.0, no, no, covariates, np.zeros(1, int), 52.18))


def weeks(flags):
    return np.flatnonzero(flags[0]).tolist()


def test_a_short_dip_is_a_promotion_and_a_lasting_cut_is_not():
    found = screened([10] * 8 + [8, 8] + [10] * 8 + [9] * 20)
    assert weeks(found.promoted) == [8, 9]
    assert found.current[0] == 9


def test_a_dip_is_seen_through_weeks_with_no_sales():
    found = screened([10, 10, 10, np.nan, 7.5, np.nan, np.nan, 10, 10, np.nan, 10])
    assert weeks(found.promoted) == [4]
    assert found.regular == pytest.approx(10)


def test_a_list_price_marks_a_promotion_of_any_length():
    assert weeks(screened([10] * 4 + [8] * 20, list_price=10).promoted) == list(range(4, 24))


def test_a_promotion_in_the_last_week_is_not_todays_price():
    assert screened([9.99] * 6 + [7.99] + [9.99] * 6 + [7.99]).current[0] == 9.99


@pytest.mark.parametrize("test", [[9, 11] * 2, [11, 9] * 6, [9, 9, 11, 11] * 3, [7.6, 9.4] * 3])
@pytest.mark.parametrize("afterwards", [[], [11] * 9, [11.5] * 9])
def test_the_low_price_of_a_test_is_plain_evidence_whatever_follows(test, afterwards):
    found = screened([10] * 6 + [8] + [10] * 6 + test + afterwards)
    assert weeks(found.promoted | found.brief_low | found.long_low) == [6]


def test_a_dip_every_other_week_from_the_regular_price_is_no_test():
    assert weeks(screened([10] * 6 + [8, 10] * 4 + [10] * 3).promoted) == [6, 8, 10, 12]


def test_the_offers_of_a_product_that_is_nearly_always_on_one_are_in_doubt():
    prices = [8, 9, 7, 10, 8.5, 7.5, 9, 7, 8, 10, 9, 7.5, 8.5]
    found = screened(prices)
    assert weeks(found.promoted | found.brief_low) == [week for week, price in enumerate(prices) if price < 10]


def test_a_dip_of_two_months_is_in_doubt():
    found = screened([10] * 10 + [9] * 9 + [10] * 10)
    assert (weeks(found.promoted), weeks(found.long_low)) == ([], list(range(10, 19)))


@pytest.mark.parametrize(("last_units", "clearing"), [(4, True), (30, False)])
def test_a_deep_last_cut_is_a_clearance_only_if_sales_did_not_rise(last_units, clearing):
    found = screened([10] * 20 + [6] * 8, units=np.array([10] * 20 + [last_units] * 8))
    assert found.clearing[0] == clearing
    assert weeks(~found.usable) == list(range(20, 28)) * clearing
