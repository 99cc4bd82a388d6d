"""The unit price paid, the regular price and the unit cost, from whichever amounts an export has.

An amount can be for a unit or for the whole line, and a discount can be a percentage, a fraction or money. Headers
seldom say which, so each reading is tried on a sample. Where two that give different prices remain, the user is asked.
Each result is an expression in columns that are named for their roles.
"""

from dataclasses import dataclass

import polars as pl

from shadowprice.core.errors import Notice
from shadowprice.core.messages import Message
from shadowprice.tables.faults import quoted, the_option
from shadowprice.tables.reading.table import Table
from shadowprice.tables.sales.columns import PRICE_ROLES, Columns
from shadowprice.tables.sales.costs import unit_cost
from shadowprice.tables.sales.discounts import (
    DESCRIPTIONS,
    after_discount,
    before_discount,
    discount_units,
    has_percent_signs,
)
from shadowprice.tables.sales.evidence import UNITS, agrees, holds, is_for_the_line
from shadowprice.tables.sales.options import SalesOptions
from shadowprice.tables.sales.sample import Sample, share
from shadowprice.tables.sales.vocabulary import is_spelling, says

_NUMERIC_ROLES = (*PRICE_ROLES, "quantity", "returned", "discount", "cost_column", "profit")
_KEPT_UNITS = pl.col("quantity") - pl.col("returned").abs().fill_null(0)
_DEDUCTIONS = r"\b(fees?|commission|refund\w*|returns?)\b"
_MOST_ROWS = 0.8  # The share of rows that must bear a reading out.
_FEW_ROWS, _MANY_ROWS, _NEARLY_ALL = 0.02, 0.2, 0.95
_LEAST_PAIRS = 5
_HALF_CENT = 0.005


@dataclass(frozen=True)
class Amounts:
    """How to work out each row's amounts.

    Attributes:
        source: The role of the column that the price comes from.
        is_return: Rows with a negative amount, whatever the sign of their quantity.
    """

    source: str
    quantity: pl.Expr
    is_return: pl.Expr
    price: pl.Expr
    list_price: pl.Expr | None
    cost: pl.Expr | None
    warnings: list[Notice]

    @property
    def roles(self) -> set[str]:
        """The roles of the columns that must be read."""
        expressions = self.quantity, self.is_return, self.price, self.list_price, self.cost
        return {name for each in expressions if each is not None for name in each.meta.root_names()}

    @property
    def is_net(self) -> bool:
        """Whether `quantity` has the column of returned units taken off."""
        return "returned" in self.quantity.meta.root_names()


def choose_amounts(table: Table, sample: Sample, columns: Columns, options: SalesOptions) -> Amounts:
    roles = columns.roles
    headers = {role: sample.header(column) for role, column in roles.items()}
    source = next(role for role in PRICE_ROLES if role in roles)
    if source.endswith("revenue") and sample.is_for_the_order(roles[source], roles.get("order")):
        cause = f"{quoted(headers[source])} is the total of a whole order, so it shows no product's price. "
        remedy = "Export each line's price or total, and name it with ", the_option("price"), "."
        raise table.headers.refusal({"price": Message(cause, *remedy)})
    rows = pl.DataFrame({role: sample.numbers(roles[role]) for role in _NUMERIC_ROLES if role in roles})
    rows = rows.with_columns(product=sample.key(columns.group))
    notes: list[str] = []
    quantity = _quantity(rows, headers, source, notes)
    rows = rows.with_columns(quantity=quantity).filter(pl.col("quantity") > 0)

    is_total = _is_total(rows, source, headers[source], _has_order_lines(sample, columns), options)
    price = _per_unit(source) if is_total else pl.col(source).abs()
    if is_total and "quantity" in roles:
        notes.append(f"The price is {quoted(headers[source])} ÷ {quoted(headers['quantity'])}.")
    regular = _regular_price(rows, source, is_total)
    if source == "price" and regular is not None:  # A column of sale prices can be blank or 0 outside a sale.
        price = (price.replace(0, None) if holds(rows, price == 0) > _MANY_ROWS else price).fill_null(regular)
    warnings = []
    if "discount" in roles and (rows["discount"].abs() > 0).any():
        reading = _Discount(table, sample, columns, options, rows.filter(pl.col(source).abs() > 0), source)
        price, regular = reading.apply(price, regular, notes)
    elif source == "price" and {"revenue", "quantity"} <= roles.keys():
        other_deductions = "returned" in roles or any(says(sample.header(each), _DEDUCTIONS) for each in sample.unused)
        if options.price is None and not is_total and not other_deductions and _totals_show_the_price(rows, price):
            total, units, listed = (quoted(headers[role]) for role in ("revenue", "quantity", "price"))
            notes.append(f"The price paid is {total} ÷ {units}, which in some rows is not {listed}.")
            paid = _per_unit("revenue")
            regular = price if regular is None and holds(rows, paid > 1.02 * price) < _FEW_ROWS else regular
            price = pl.when(~agrees(price, paid)).then(paid).otherwise(price)
        else:
            warnings = _revenue_differs(rows, price, headers)
    cost, on_cost = unit_cost(rows, headers, price)
    warnings = [*([Notice("price_derived", " ".join(notes))] if notes else []), *warnings, *on_cost]
    return Amounts(source, quantity, _is_return(rows, source), price, regular, cost, warnings)


def _regular_price(rows: pl.DataFrame, source: str, is_total: bool) -> pl.Expr | None:
    if "list_price" in rows.columns and source != "list_price":
        is_line_total = is_total and is_for_the_line(rows, "list_price", _LEAST_PAIRS)
        return _per_unit("list_price") if is_line_total else pl.col("list_price").abs()
    if "gross_revenue" not in rows.columns or source != "revenue" or "returned" in rows.columns:
        return None
    # Gross amounts that are always above the net ones hold tax, and not the regular price.
    is_sometimes_net = holds(rows, agrees(pl.col("gross_revenue"), pl.col("revenue"))) > _MANY_ROWS
    return _per_unit("gross_revenue") if is_sometimes_net else None


def _is_return(rows: pl.DataFrame, source: str) -> pl.Expr:
    if source == "price" and "revenue" in rows.columns:
        is_negative = pl.col("revenue") < 0
        mirrors = holds(rows.filter(is_negative), agrees(_per_unit("revenue"), pl.col("price"))) >= _MOST_ROWS
        if mirrors and holds(rows, is_negative) < 0.5:
            return (pl.col("price") < 0) | is_negative
    # A ledger writes its sales as credits.
    is_ledger = source != "price" and holds(rows, pl.col(source) < 0) > _MOST_ROWS
    return pl.col(source) > 0 if is_ledger else pl.col(source) < 0


def _per_unit(role: str) -> pl.Expr:
    """In whole cents, if the total is such a price times the units to within its own rounding."""
    exact = pl.col(role).abs() / UNITS
    in_cents = (exact - exact.round(2)).abs() * UNITS < _HALF_CENT
    return pl.when(UNITS > 0).then(pl.when(in_cents).then(exact.round(2)).otherwise(exact))


def _quantity(rows: pl.DataFrame, headers: dict[str, str], source: str, notes: list[str]) -> pl.Expr:
    if source == "revenue" and "returned" in headers and _is_net_of_returns(rows, headers["revenue"]):
        return _KEPT_UNITS
    if "quantity" in headers:
        if holds(rows, pl.col("quantity") < 0) <= _MOST_ROWS:
            return pl.col("quantity")
        notes.append(
            f"Most of {quoted(headers['quantity'])} is negative, as in a stock ledger, so those are the sales."
        )
        return -pl.col("quantity")
    if {"price", "revenue"} <= headers.keys():
        ratio = pl.col("revenue") / pl.col("price").abs()
        if holds(rows, (ratio - ratio.round()).abs() < 0.01) > _MOST_ROWS and holds(rows, ratio > 1.5):
            notes.append(f"The units sold are {quoted(headers['revenue'])} ÷ {quoted(headers['price'])}.")
            return pl.when(ratio.is_finite()).then(ratio.round(2))
    return pl.lit(1.0)


def _is_net_of_returns(rows: pl.DataFrame, header: str) -> bool:
    """Whether revenue is for the units that were kept. The right units give a price in whole cents."""

    def share_in_cents(units: pl.Expr) -> float:
        cents = 100 * pl.col("revenue") / units
        return holds(rows.filter(pl.col("returned") != 0, _KEPT_UNITS > 0), (cents - cents.round()).abs() < 1e-6)

    margin = share_in_cents(_KEPT_UNITS) - share_in_cents(UNITS)
    return margin > 0 if abs(margin) > _MANY_ROWS else says(header, r"\bnet\b")


def _has_order_lines(sample: Sample, columns: Columns) -> bool:
    if "order" in columns.roles or "date" not in columns.roles:
        return "order" in columns.roles
    sizes = sample.numbers(columns.roles["quantity"]) if "quantity" in columns.roles else pl.Series([1])
    return share(sizes == 1) > 0.1


def _is_total(rows: pl.DataFrame, role: str, header: str, has_order_lines: bool, options: SalesOptions) -> bool:
    """Whether the column that gives the price is for the whole row. "Price" can be, and "Total price" need not be."""
    shown = is_for_the_line(rows, role, _LEAST_PAIRS)
    if not role.endswith("revenue"):
        return has_order_lines and bool(shown)
    return shown is not False or bool(options.revenue) or not says(header, "price")


def _totals_show_the_price(rows: pl.DataFrame, price: pl.Expr) -> bool:
    """Whether the price column is a list price, or today's price, and revenue has what was paid.

    Revenue can also differ from price × units by tax, shipping, returns or rounding.
    """
    rows = rows.filter(price > 0, pl.col("revenue") > 0)
    paid, multiple = _per_unit("revenue"), pl.col("revenue") / price
    gap = (pl.col("revenue") - price * UNITS).abs()
    differs = ~agrees(paid, price) & ((gap > 1) | (pl.col("revenue") % 1 != 0))
    others = rows.filter(differs)
    if not _FEW_ROWS <= holds(rows, differs) <= 1 - _MANY_ROWS:
        return False
    in_cents = holds(others, paid == paid.round(2)) > _NEARLY_ALL
    if not in_cents and holds(others, (multiple - multiple.round()).abs() < 0.01) > _MOST_ROWS:
        return False  # Revenue is net of returned units.
    never_changes = holds(rows, price.n_unique().over("product") == 1) > _NEARLY_ALL
    return holds(others, paid < price) > _NEARLY_ALL or (never_changes and in_cents and _repeats(others, paid))


def _repeats(rows: pl.DataFrame, price: pl.Expr) -> bool:
    """Whether these are prices that a shop would set. With shipping in them, they would vary with the units."""
    return (
        2 * rows.select("product", price).n_unique() <= rows.select("product", price, UNITS.alias("units")).n_unique()
    )


def _revenue_differs(rows: pl.DataFrame, price: pl.Expr, headers: dict[str, str]) -> list[Notice]:
    """Revenue that is below price × units, and not by a steady share, points to discounts that no column shows."""
    ratios = rows.filter(price > 0).select(_per_unit("revenue") / price).to_series()
    lower = share(ratios < 0.98)
    is_steady = share((ratios / ratios.median() - 1).abs() < 0.02) > _NEARLY_ALL if ratios.count() else True
    if lower < 0.05 or is_steady:
        return []
    cause = (
        f"In {lower:.0%} of the rows, {quoted(headers['revenue'])} is less than {quoted(headers['price'])} × "
        "the units. If that is because of discounts, take the price from it: name it with "
    )
    return [Notice("revenue_differs", Message(cause, the_option("revenue"), "."))]


@dataclass(frozen=True)
class _Discount:
    """The reading of a discount column. `rows` is a sample of the sales, and `source` the role that gives the price."""

    table: Table
    sample: Sample
    columns: Columns
    options: SalesOptions
    rows: pl.DataFrame
    source: str

    @property
    def discounted(self) -> pl.DataFrame:
        return self.rows.filter(pl.col("discount").abs() > 0)

    def apply(self, price: pl.Expr, regular: pl.Expr | None, notes: list[str]) -> tuple[pl.Expr, pl.Expr | None]:
        """The price paid and the regular price."""
        column = self.columns.roles["discount"]
        name, source = quoted(self.sample.header(column)), quoted(self.sample.header(self.columns.roles[self.source]))
        already_in = f"The discount in {name} is already in {source}."
        if regular is not None and self._holds(price < regular):
            notes.append(already_in)
            return price, regular
        units = [self.options.discount_unit] if self.options.discount_unit else []
        if in_percent := has_percent_signs(self.sample, column):
            units = ["fraction"]
        units = units or discount_units(self.sample, column, self.discounted, price)
        proven = [unit for unit in units if self._gives_revenue(after_discount(price, unit))]
        if not proven and self._is_off_the_order(units):
            notes.append(f"{name} is taken off whole orders, so it is no change in a product's price.")
            return price, regular
        if not proven and self._is_after_discount(price, units):
            notes.append(already_in)
            return price, before_discount(price, units[0]) if len(units) == 1 else regular
        if len(units := proven[:1] or units) != 1:
            readings = " or ".join(DESCRIPTIONS[unit] for unit in units)
            cause = f"{name} could be {readings}, which give different prices." if units else f"{name} is unclear."
            remedy = " Set ", the_option("discount_unit"), f" to {' or '.join(units or DESCRIPTIONS)}, or "
            detail = Message(cause, *remedy, the_option("discount"), f" to '' if {source} is the price paid.")
            raise self.table.headers.refusal({"discount_unit": detail})
        reading = DESCRIPTIONS["percent" if in_percent else units[0]]
        notes.append(f"The price paid is {source} less {name}, read as {reading}.")
        return after_discount(price, units[0]), price if regular is None else pl.max_horizontal(price, regular)

    def _holds(self, condition: pl.Expr) -> bool:
        return holds(self.discounted, condition.fill_null(False)) >= _MOST_ROWS

    def _is_off_the_order(self, units: list[str]) -> bool:
        """A rate that all of an order's lines share is a sale. An amount is a voucher, unless the user says not."""
        roles = self.columns.roles
        if self.options.discount or self.options.discount_unit:
            return False
        is_rate = len(units) == 1 and units[0] in ("percent", "fraction")
        return not is_rate and self.sample.is_for_the_order(roles["discount"], roles.get("order"))

    def _gives_revenue(self, paid: pl.Expr) -> bool:
        if self.source == "revenue" or "revenue" not in self.rows.columns:
            return False
        return self._holds(agrees(paid, _per_unit("revenue")))

    def _is_after_discount(self, price: pl.Expr, units: list[str]) -> bool:
        """Whether the price has the discount taken off already. Undiscounted rows show the regular prices."""
        roles = self.columns.roles
        if self.source in ("gross_revenue", "list_price") or (self.source == "price" and self.options.discount):
            return False
        usual = self.rows.filter(pl.col("discount").fill_null(0) == 0).select("product", usual=price.round_sig_figs(3))

        def share_usual(regular: pl.Expr) -> float:
            found = self.discounted.select("product", usual=regular.round_sig_figs(3))
            return len(found.join(usual, on=["product", "usual"], how="semi")) / max(len(found), 1)

        as_given = share_usual(price)
        restored = max((share_usual(before_discount(price, unit)) for unit in units), default=0)
        if abs(restored - as_given) > 0.5:
            return restored > as_given
        if self.source == "revenue":
            return True
        header = self.sample.header(roles["price"])
        is_net = "revenue" in roles and says(self.sample.header(roles["revenue"]), r"\bnet\b")
        says_paid = is_spelling("paid", header) and not is_spelling("price", header)
        return says_paid or (is_net and self._gives_revenue(price))
