"""Tax and fees. A sale at the price p brings in a·p, where a = 1/(1 + tax_rate) − fee_rate.

Profit is then (a·p − cost)·d(p) = a·(p − z)·d(p), with z = cost/a. So every solver works at the cost z, in the money
that customers pay, and its profits, bounds and shadow prices are multiplied by a afterwards.
"""

from typing import Any, NamedTuple

import numpy as np

from shadowprice.core.arrays import Flags, Floats, pick, to_decimal
from shadowprice.core.checks import refuse_where
from shadowprice.core.errors import InvalidInput, Notice
from shadowprice.core.messages import marked
from shadowprice.core.tolerances import ROUNDING
from shadowprice.static.terms import FEE_RATE, TAX_RATE

_NOTHING_LEFT = marked(
    "Tax and fees would take the whole price. Give `tax_rate` and `fee_rate` as fractions, such as 0.2 for 20%."
)
HIGH_TAX = Notice(
    "high_tax_rate", marked("The tax is 100% or more. If that is a slip, give `tax_rate` as a fraction: 0.2 for 20%.")
)


class Rates(NamedTuple):
    """Checked rates, as numbers or as arrays with an entry for each product. `kept` is a."""

    tax_rate: Floats
    fee_rate: Floats
    kept: Floats

    @staticmethod
    def of(tax_rate: Floats = 0.0, fee_rate: Floats = 0.0) -> "Rates":
        """Check numbers or arrays. Two plain zeros give `NO_RATES`, whose methods change nothing."""
        if type(tax_rate) is float and type(fee_rate) is float and tax_rate == 0 == fee_rate:
            return NO_RATES
        tax, fee = TAX_RATE.range.check(tax_rate, "tax_rate"), FEE_RATE.range.check(fee_rate, "fee_rate")
        if tax.ndim and fee.ndim and tax.shape != fee.shape:
            raise InvalidInput(f"Arrays must share one length, but these have shapes {[tax.shape, fee.shape]}.")
        kept = 1 / (1 + tax) - fee
        refuse_where(kept <= ROUNDING, _NOTHING_LEFT, "fee_rate" if fee.any() else "tax_rate")
        return Rates(tax, fee, kept)

    @staticmethod
    def single(tax_rate: float = 0.0, fee_rate: float = 0.0) -> "Rates":
        """`of`, where arrays make no sense."""
        return Rates.of(TAX_RATE.range.number(tax_rate, "tax_rate"), FEE_RATE.range.number(fee_rate, "fee_rate"))

    @property
    def tax_is_high(self) -> Flags:
        """Whether the rate may be a percentage by mistake, which calls for the warning `HIGH_TAX`."""
        return self is not NO_RATES and self.tax_rate >= 1

    def break_even(self, cost: Floats) -> Floats:
        """z: the price whose sale just brings in `cost`. Use it for a salvage value or a bid price too."""
        if self is NO_RATES:
            return cost
        # A cost of 5 under 20% tax breaks even at exactly 6, which must not show as a tiny profit.
        return np.where(self.kept == 1, cost, to_decimal(cost / self.kept))[()]

    def received(self, amount: Floats) -> Floats:
        """What the seller keeps of an amount in customers' money: a price, or a profit found at the cost z."""
        return amount if self is NO_RATES else amount * self.kept

    def net_of_tax(self, amount: Floats) -> Floats:
        """Revenue, from what customers pay."""
        return amount if self is NO_RATES else amount / (1 + self.tax_rate)

    def unit_profit(self, price: Floats, cost: Floats) -> Floats:
        return self.received(price - self.break_even(cost))

    def price_for_margin(self, cost: Floats, margin: Floats) -> Floats:
        """The lowest price whose unit profit is `margin` of the price net of tax. Infinite if fees leave less."""
        spare = self.kept - self.net_of_tax(margin)
        if self is NO_RATES:
            return to_decimal(cost / spare)
        reachable = (spare > ROUNDING) | (self.kept == 1) | (cost == 0) & (spare >= -ROUNDING)
        return np.where(reachable, to_decimal(cost / np.where(spare > 0, spare, 1.0)), np.inf)[()]

    def take(self, index: Any) -> "Rates":
        """Index arrays of rates."""
        return self if self is NO_RATES else Rates(*(pick(values, index) for values in self))


NO_RATES = Rates(np.float64(0), np.float64(0), np.float64(1))
