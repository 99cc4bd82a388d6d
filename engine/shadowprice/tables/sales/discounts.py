"""What the numbers in a discount column can mean."""

import polars as pl

from shadowprice.tables.reading.numbers import CURRENCY
from shadowprice.tables.reading.units import is_percent
from shadowprice.tables.sales.evidence import UNITS, is_for_the_line
from shadowprice.tables.sales.sample import Sample, share
from shadowprice.tables.sales.vocabulary import says

DESCRIPTIONS = {
    "percent": "a percentage",
    "fraction": "a fraction of the price",
    "per_unit": "an amount off each unit",
    "per_line": "an amount off the whole line",
}

_discount = pl.col("discount").abs().fill_null(0)

# A typical discount under the first, or one above the second, counts against a reading.
_SMALLEST_USUAL, _LARGEST_USUAL = 0.03, 0.6
_SLIGHT = 0.1
_NEARLY_ALL = 0.9
_LEAST_COMPARED, _NEARLY_IN_PROPORTION = 30, 0.2


def after_discount(price: pl.Expr, unit: str) -> pl.Expr:
    paid = price * (1 - _rate(price, unit))
    # A till rounds to cents, unless prices are finer than that.
    in_cents = ((price - price.round(2)).abs() < 1e-9) & (price >= 1)
    return pl.when(_discount == 0).then(price).when(in_cents).then(paid.round(2)).otherwise(paid)


def before_discount(paid: pl.Expr, unit: str) -> pl.Expr:
    rate = _rate(paid, unit)
    regular = paid * (1 + rate) if unit in ("per_unit", "per_line") else paid / (1 - rate)
    return pl.when(_discount == 0).then(paid).when(regular.is_finite()).then(regular.round(2))


def has_percent_signs(sample: Sample, column: int) -> bool:
    """Such cells are fractions once they are read: 25% is 0.25."""
    return bool(sample.text(column).str.ends_with("%").any())


def discount_units(sample: Sample, column: int, rows: pl.DataFrame, price: pl.Expr) -> list[str]:
    """The readings that the header and the discounted `rows` leave open, if they give different prices."""
    header, cells = sample.header(column), sample.text(column)
    is_small = not (rows["discount"].abs() > 1).any()
    if is_percent(header) or says(header, r"\b(rate|prozent)\b"):
        return ["fraction" if is_small else "percent"]
    is_money = pl.concat([pl.Series([header]), cells.rename("")]).str.contains(rf"(^|\W|\d){CURRENCY}($|\W|\d)").any()
    units = ["per_unit", "per_line"]
    if says(header, r"\b(unit|each)\b"):
        return ["per_unit"]
    if not is_money and not says(header, r"\b(amount|amt|value|total|discounts|rebates|lineitem)\b|betrag"):
        if (rows["discount"] == 1).all():
            return []  # A flag, and no amount.
        units.insert(0, "fraction" if is_small else "percent")
    rates = rows.select(price.alias("price"), *(_rate(price, unit).alias(unit) for unit in units))
    units = [unit for unit in units if share(rates[unit] <= 1.001) >= 0.98]
    units = [unit for unit in units if share(rates[unit] >= _SMALLEST_USUAL) >= 0.5] or units
    grows_with_units = is_for_the_line(rows, "discount", least_pairs=3)
    if (grows_with_units or _rate_is_for_the_line(rows, price)) and "per_line" in units:
        return ["per_line"]
    if {"per_unit", "per_line"} <= set(units):
        if grows_with_units is False or rates["per_unit"].equals(rates["per_line"]):
            units.remove("per_line")
        elif says(header, r"\b(total|line|lineitem|discounts|rebates)\b"):
            units.remove("per_unit")
    return _likeliest(rates, units) if len(units) > 1 else units


def _rate_is_for_the_line(rows: pl.DataFrame, price: pl.Expr) -> bool:
    """Coupons of several sizes hide the pattern from row to row. On average, a line's discount follows its units."""
    logs = rows.select(rate=_rate(price, "per_unit").log(), units=UNITS.log()).filter(pl.col("rate").is_finite())
    single, several = logs.filter(pl.col("units") == 0), logs.filter(pl.col("units") > 0)
    if min(len(single), len(several)) < _LEAST_COMPARED:
        return False
    rate, units = (several.mean() - single.mean()).row(0)
    return bool(abs(rate / units - 1) < _NEARLY_IN_PROPORTION)


def _rate(price: pl.Expr, unit: str) -> pl.Expr:
    whole = {"percent": pl.lit(100), "fraction": pl.lit(1), "per_unit": price, "per_line": price * UNITS}
    return _discount / whole[unit]


def _likeliest(rates: pl.DataFrame, units: list[str]) -> list[str]:
    """Shops choose round rates, such as 15%, or round amounts. An odd amount is a round rate of some price."""

    def is_round(unit: str) -> bool:
        slack = 0.006 / rates["price"] if unit.startswith("per_") else 1e-9
        return share((rates[unit] - (rates[unit] * 20).round() / 20).abs() <= slack) >= _NEARLY_ALL

    rounded = [unit for unit in units if is_round(unit)]
    if "fraction" in units and ("fraction" in rounded or not rounded):
        return ["fraction"]
    if "percent" not in rounded:
        # No shop takes off 1%, 2% and 4%, and never more.
        is_slight = "percent" in units and not (rates["percent"] >= _SLIGHT).any()
        return rounded or [unit for unit in units if not (is_slight and unit == "percent")]
    # 10 could be 10% or 10 off. But one amount would not be taken off both cheap and dear products.
    cheapest, dearest = pl.col("price").min(), pl.col("price").max()
    if rates.group_by("percent").agg(wide=dearest > 3 * cheapest)["wide"].any():
        return ["percent"]
    return [unit for unit in units if unit == "percent" or not (rates[unit] > _LARGEST_USUAL).any()]
