"""A price from a fitted curve is no surer than the curve, so the fit's warnings and interval go with it."""

import math
from collections.abc import Mapping

import numpy as np

from shadowprice.core.arrays import Floats
from shadowprice.core.coded import Coded
from shadowprice.core.errors import InvalidInput, Notice
from shadowprice.tables.reading.table import Table
from shadowprice.tables.result import WHOLE_FILE, from_text

_NUMBERS = ("price", "price_low", "price_high", "observed_low", "observed_high")
# A spreadsheet may have saved the curve with fewer digits, which moves its price a little.
_SAME_PRICE = 1e-4
# Pricing the catalogue finds these out afresh.
_REDONE = ("no_cost", "unprofitable", "ending_above_step", "high_tax_rate")


class Doubts:
    """What a fit wrote beside its curves.

    Attributes:
        about_the_file: Its warnings about the sales history as a whole.
    """

    def __init__(self, table: Table, columns: Mapping[str, int]) -> None:
        self._numbers = _read_numbers(table, columns)
        self.about_the_file: list[Notice] = []
        self._warnings: list[list[Notice]] = [[]] * len(table)
        if "warnings" in columns:
            cells, codes = table.column(columns["warnings"]).encoded()
            distinct = [self._own_warnings(cell or "") for cell in table.as_labels(cells)]
            self._warnings = [distinct[code] for code in codes.tolist()]

    def added_to(self, warnings: Coded, prices: Floats) -> tuple[Coded, dict[str, Floats]]:
        """Each row's warnings, and its interval if the fit's still applies. A row with no price has NaN."""
        unchanged = np.isclose(prices, self._numbers["price"], rtol=_SAME_PRICE, atol=0)
        intervals = {name: np.where(unchanged, self._numbers[name], np.nan) for name in ("price_low", "price_high")}
        fitted = zip(*(self._numbers[name].tolist() for name in _NUMBERS), strict=True)
        rows = zip(warnings.tolist(), self._warnings, prices.tolist(), unchanged.tolist(), fitted, strict=True)
        joined: list[tuple[Notice, ...]] = []
        for own, carried, price, is_unchanged, (fit_price, low, high, lowest, highest) in rows:
            if math.isnan(price):
                joined.append(())
                continue
            if not is_unchanged:
                carried = _at_another_price(carried, price, lowest, highest)
            estimate = _estimate(fit_price, low, high, is_unchanged)
            joined.append((*own, estimate, *(notice for notice in carried if notice not in own)))
        return Coded(np.arange(len(joined)), joined), intervals

    def _own_warnings(self, cell: str) -> list[Notice]:
        own = []
        for notice in from_text(cell):
            if notice.code in _REDONE:
                continue
            if notice.detail.startswith(WHOLE_FILE):
                detail = f"In the sales history: {notice.detail.removeprefix(WHOLE_FILE)}"
                self.about_the_file.append(Notice(notice.code, detail))
            else:
                own.append(notice)
        return own


def _read_numbers(table: Table, columns: Mapping[str, int]) -> dict[str, Floats]:
    numbers = dict.fromkeys(_NUMBERS, np.full(len(table), np.nan))
    present = {name: columns[name] for name in _NUMBERS if name in columns}
    try:
        read = table.numbers(list(present.values()))
    except InvalidInput:  # Their decimal mark is unclear, and no price depends on them.
        return numbers
    return numbers | {name: read[column].values for name, column in present.items()}


def _estimate(fit_price: float, low: float, high: float, is_unchanged: bool) -> Notice:
    detail = "This price is the best for a fitted curve, which is only an estimate."
    if not math.isnan(low):
        interval = f"{low:.6g} or more" if math.isnan(high) else f"from {low:.6g} to {high:.6g}"
        if is_unchanged:
            detail += f" With 95% confidence the true best price is {interval}."
        else:
            detail += f" Under the fit's own cost and limits, the best was {fit_price:.6g} (95%: {interval})."
    return Notice("fitted_curve", detail)


def _at_another_price(carried: list[Notice], price: float, lowest: float, highest: float) -> list[Notice]:
    """The fit's warnings, once a new cost or limit has moved the price. Older files lack the observed prices."""
    if math.isnan(lowest) or math.isnan(highest):
        return [Notice(notice.code, f"The fit said: {notice.detail}") for notice in carried]
    kept = [Notice(each.code, f"The fit said: {each.detail}") for each in carried if each.code != "extrapolation"]
    if not lowest * (1 - _SAME_PRICE) <= price <= highest * (1 + _SAME_PRICE):
        detail = (
            f"The price {price:.6g} is outside the observed prices, {lowest:.6g} to {highest:.6g}, so it rests on the "
            "model's shape rather than on data. Move toward it in steps, and fit again."
        )
        kept.append(Notice("extrapolation", detail))
    return kept
