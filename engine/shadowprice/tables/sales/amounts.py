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
from shadowprice.tables.sales.discounts import DESCRIPTIONS, after_discount, before_discount, discount_units
from shadowprice.tables.sales.evidence import UNITS, agrees, is_for_the_line
from shadowprice.tables.sales.options import SalesOptions
from shadowprice.tables.sales.sample import Sample, share
from shadowprice.tables.sales.vocabulary import is_spelling, says

_UNIT_WORDS = r"\b(unit\w*|per|each|price|prix|precio|prezzo|preco)\b|preis|prijs|stuck"
_LINE_WORDS = r"\b(total|cogs|goods|sales|line|extended|amount|wareneinsatz)\b"
_MOST_ROWS = 0.8  # The share of rows that must bear a reading out.
_HALF_CENT = 0.005


@dataclass(frozen=True)
class Amounts:
    """How to work out each row's amounts.

    Attributes:
        source: The role of the column that the price comes from.
        quantity: The units sold, where no column gives them.
    """

    source: str
    price: pl.Expr
    list_price: pl.Expr | None
    cost: pl.Expr | None
    quantity: pl.Expr | None
    warnings: list[Notice]

    @property
    def roles(self) -> set[str]:
        """The roles of the columns that must be read."""
        expressions = [each for each in (self.price, self.list_price, self.cost, self.quantity) if each is not None]
        return {name for expression in expressions for name in expression.meta.root_names()}


def choose_amounts(table: Table, sample: Sample, columns: Columns, options: SalesOptions) -> Amounts:
    roles = columns.roles
    headers = {role: sample.header(column) for role, column in roles.items()}
    numeric = [role for role in (*PRICE_ROLES, "quantity", "discount", "cost_column") if role in roles]
    rows = pl.DataFrame({role: sample.numbers(roles[role]) for role in numeric})
    rows = rows.with_columns(product=sample.key(columns.group))
    notes: list[str] = []
    quantity = None
    if "quantity" not in roles:
        quantity = _implied_quantity(rows, headers, notes)
        rows = rows.with_columns(quantity=quantity)
    rows = rows.filter(pl.col("quantity") > 0)

    source = next(role for role in PRICE_ROLES if role in roles)
    is_total = source.endswith("revenue") or (_has_order_lines(sample, columns) and _is_total(rows, source))
    price = _per_unit(source) if is_total else pl.col(source).abs()
    if is_total and "quantity" in roles:
        notes.append(f"The price is {quoted(headers[source])} ÷ {quoted(headers['quantity'])}.")
    regular = None
    if "list_price" in roles and source != "list_price":
        regular = _per_unit("list_price") if is_total and _is_total(rows, "list_price") else pl.col("list_price").abs()
        # A column of sale prices can be blank outside a sale.
        price = price.fill_null(regular) if source == "price" else price
    elif "gross_revenue" in roles and source == "revenue" and _is_sometimes_equal(rows, "gross_revenue", "revenue"):
        regular = _per_unit("gross_revenue")
    if "discount" in roles and (rows["discount"].abs() > 0).any():
        reading = _Discount(table, sample, columns, options, rows.filter(pl.col(source) > 0), source)
        price, regular = reading.apply(price, regular, notes)

    warnings = [Notice("price_derived", " ".join(notes))] if notes else []
    if source == "price" and "revenue" in roles and "quantity" in roles:
        warnings += _revenue_differs(rows, price, headers)
    cost = None
    if "cost_column" in roles:
        cost = pl.col("cost_column")
        if "quantity" in roles and _cost_is_total(rows, price, headers["cost_column"]):
            cost = pl.when(UNITS > 0).then((cost / pl.col("quantity")).round_sig_figs(12))
            detail = f"{quoted(headers['cost_column'])} is the cost of the whole row, so it was divided by the units."
            warnings.append(Notice("cost_derived", detail))
    elif "profit" in roles:
        cost = pl.when(UNITS > 0).then(((pl.col("revenue") - pl.col("profit")) / pl.col("quantity")).round_sig_figs(6))
        detail = f"The unit cost is {quoted(headers['revenue'])} less {quoted(headers['profit'])}, ÷ the units."
        warnings.append(Notice("cost_derived", detail))
    return Amounts(source, price, regular, cost, quantity, warnings)


def _per_unit(role: str) -> pl.Expr:
    """In whole cents, if the total is such a price times the units to within its own rounding."""
    exact = pl.col(role).abs() / UNITS
    in_cents = (exact - exact.round(2)).abs() * UNITS < _HALF_CENT
    return pl.when(UNITS > 0).then(pl.when(in_cents).then(exact.round(2)).otherwise(exact))


def _implied_quantity(rows: pl.DataFrame, headers: dict[str, str], notes: list[str]) -> pl.Expr:
    if {"price", "revenue"} <= headers.keys():
        ratio = pl.col("revenue") / pl.col("price").abs()
        ratios = rows.select(ratio).to_series()
        if share((ratios - ratios.round()).abs() < 0.01) > _MOST_ROWS and (ratios > 1.5).any():
            notes.append(f"The units sold are {quoted(headers['revenue'])} ÷ {quoted(headers['price'])}.")
            return pl.when(ratio.is_finite()).then(ratio.round(2))
    return pl.lit(1.0)


def _has_order_lines(sample: Sample, columns: Columns) -> bool:
    if "order" in columns.roles or "date" not in columns.roles:
        return "order" in columns.roles
    sizes = sample.numbers(columns.roles["quantity"]) if "quantity" in columns.roles else pl.Series([1])
    return share(sizes == 1) > 0.1


def _is_total(rows: pl.DataFrame, role: str) -> bool:
    return bool(is_for_the_line(rows, role, least_pairs=5))


def _is_sometimes_equal(rows: pl.DataFrame, gross: str, net: str) -> bool:
    """Gross amounts that are always above the net ones hold tax, and not the regular price."""
    return share(rows.select(agrees(pl.col(gross), pl.col(net))).to_series()) > 0.2


def _cost_is_total(rows: pl.DataFrame, price: pl.Expr, header: str) -> bool:
    cost = pl.col("cost_column")
    above_price = share(rows.filter(UNITS > 1).select((cost > price) & (cost / UNITS < 1.5 * price)).to_series()) > 0.5
    shown = is_for_the_line(rows, "cost_column", least_pairs=2)
    if says(header, _UNIT_WORDS) and not says(header, r"\btotal\b"):
        return bool(shown) and above_price
    return (above_price or says(header, _LINE_WORDS)) if shown is None else shown


def _revenue_differs(rows: pl.DataFrame, price: pl.Expr, headers: dict[str, str]) -> list[Notice]:
    """Revenue that is below price × units, and not by a steady share, points to discounts that no column shows."""
    ratios = rows.filter(price > 0).select(_per_unit("revenue") / price).to_series()
    lower = share(ratios < 0.98)
    is_steady = share((ratios / ratios.median() - 1).abs() < 0.02) > 0.95 if ratios.count() else True
    if "discount" in headers or lower < 0.05 or is_steady:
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
        units = units or discount_units(self.sample, column, self.discounted, price)
        proven = [unit for unit in units if self._gives_revenue(after_discount(price, unit))]
        if not proven and self._is_after_discount(price, units):
            notes.append(already_in)
            return price, before_discount(price, units[0]) if len(units) == 1 else regular
        if len(units := proven[:1] or units) != 1:
            readings = " or ".join(DESCRIPTIONS[unit] for unit in units)
            cause = f"{name} could be {readings}, which give different prices." if units else f"{name} is unclear."
            remedy = " Set ", the_option("discount_unit"), f" to {' or '.join(units or DESCRIPTIONS)}, or "
            detail = Message(cause, *remedy, the_option("discount"), f" to '' if {source} is the price paid.")
            raise self.table.headers.refusal({"discount_unit": detail})
        notes.append(f"The price paid is {source} less {name}, read as {DESCRIPTIONS[units[0]]}.")
        return after_discount(price, units[0]), price if regular is None else pl.max_horizontal(price, regular)

    def _holds(self, condition: pl.Expr) -> bool:
        return share(self.discounted.select(condition.fill_null(False)).to_series()) >= _MOST_ROWS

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
