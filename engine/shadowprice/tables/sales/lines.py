"""The usable rows of an export, as numbers: what sold when, in what amount and at what price."""

from dataclasses import dataclass, replace
from functools import reduce

import numpy as np
import polars as pl

from shadowprice.core.errors import InvalidInput
from shadowprice.core.messages import Message
from shadowprice.tables.faults import listed, quoted, the_option
from shadowprice.tables.reading.numbers import NOTHING
from shadowprice.tables.reading.table import TOO_MANY_CELLS, Numbers, Table
from shadowprice.tables.sales.amounts import Amounts
from shadowprice.tables.sales.columns import Columns
from shadowprice.tables.sales.date_columns import across_years, dates_of
from shadowprice.tables.sales.dates import Dates
from shadowprice.tables.sales.labels import Labels, positions_in, product_labels, read_labels
from shadowprice.tables.sales.options import SalesOptions
from shadowprice.tables.sales.sample import Sample
from shadowprice.tables.sales.skips import Skips
from shadowprice.tables.sales.statuses import is_out_of_stock, read_marks, returns_by_id
from shadowprice.tables.sales.totals import closes_a_block, labelled_totals, unlabelled_totals
from shadowprice.tables.sales.vocabulary import includes_tax

BLANK_LABEL = "(blank)"

_COUNTS = ("quantity", "trials", "exposure", "returned")


@dataclass(frozen=True)
class Lines:
    """An export's rows.

    Attributes:
        frame: The usable rows, with `row` (the position in the table), `product`, `units` and `price`. A return has
            negative units, or a negative price. Where the file has them: `day`, `list_price`, `cost`, `exposure`,
            `trials`, `sold_out`, `promotion`, `shop`, and the covariates and instruments.
        products: Every row's product, in order of first appearance. Totals have none.
        costs: Every row's unit cost, which is NaN where its cell is unreadable. None without a column of costs.
        covariates, instruments: For each header, its column in `frame`. Labels are an Enum.
    """

    frame: pl.DataFrame
    products: Labels
    dates: Dates | None
    costs: pl.Series | None
    covariates: dict[str, str]
    instruments: dict[str, str]


def read_lines(
    table: Table, sample: Sample, columns: Columns, amounts: Amounts, options: SalesOptions, skips: Skips
) -> Lines:
    """Read the rows, and tell `skips` of those that cannot be used."""
    return _Reader(table, sample, columns, amounts, options, skips).read()


class _Reader:
    def __init__(
        self, table: Table, sample: Sample, columns: Columns, amounts: Amounts, options: SalesOptions, skips: Skips
    ) -> None:
        self.table, self.sample, self.columns, self.amounts = table, sample, columns, amounts
        self.options, self.skips, self.roles = options, skips, columns.roles
        self.answers = self._read_answers()
        self.numbers = self._read_numbers()

    def read(self) -> Lines:
        table, columns, amounts = self.table, self.columns, self.amounts
        self.skips.add(table.overlong, f"the row {TOO_MANY_CELLS}")
        dates = self._read_dates()
        given = {role: column for role, column in self.roles.items() if column in self.numbers}
        cells = pl.DataFrame([_series(self.numbers[column]).alias(role) for role, column in given.items()])
        cells = cells.with_columns(quantity=amounts.quantity)
        sign = pl.when(amounts.is_return, pl.col("quantity") > 0).then(-1).otherwise(1)
        frame = cells.select(units="quantity", price=amounts.price * sign)
        products = self._without_totals(product_labels(table, self.sample, columns), frame, dates)
        frame = frame.with_columns(units=self._signed_units(cells), product=products.codes)
        if columns.shops:
            shops = reduce(Labels.beside, [read_labels(table, column) for column in columns.shops])
            frame = frame.with_columns(shop=_as_enum(shops))
        if dates is not None and not dates.real:
            dates = across_years(dates, frame.drop("units", "price").hash_rows())
        self._skip_bad_amounts(cells, frame, dates is not None)

        optional = {
            "day": None if dates is None else dates.days,
            "list_price": amounts.list_price,
            "cost": amounts.cost,
        }
        extras = [cells.select(**{name: value}).to_series() for name, value in optional.items() if value is not None]
        frame = frame.with_columns(*extras, *self._read_weights(frame["units"]), *self._read_flags())
        costs = None
        if amounts.cost is not None:
            unreadable = pl.Series(self.numbers[self.roles.get("cost_column", self.roles.get("profit", -1))].unreadable)
            costs = frame["cost"].set(unreadable, float("nan")) if unreadable.any() else frame["cost"]
            if (costs < 0).any():
                frame = frame.with_columns(cost=pl.when(pl.col("cost") >= 0).then("cost"))
        drivers = {column: f"driver {column}" for column in (*columns.covariates, *columns.instruments)}
        frame = frame.with_columns(self._read_driver(column).alias(name) for column, name in drivers.items())
        covariates = {table.headers.names[column]: drivers[column] for column in columns.covariates}
        instruments = {table.headers.names[column]: drivers[column] for column in columns.instruments}
        # The numbers are no longer needed, and filtering copies the frame.
        del cells, self.numbers
        frame = frame.with_row_index("row").filter(pl.Series(self.skips.kept))
        return Lines(frame, products, dates, costs, covariates, instruments)

    def _name(self, column: int) -> str:
        return quoted(self.table.headers.names[column])

    def _read_answers(self) -> Numbers | None:
        """The quantity column as 1 and 0, if it holds answers rather than numbers."""
        if (column := self.roles.get("quantity")) is None:
            return None
        cells = self.table.column(column)
        if yes := [answer.lower() for answer in getattr(self.options, "yes", ())]:
            bought = cells.map_text(lambda text: text.str.to_lowercase().is_in(yes))
            if not bought.any():
                raise InvalidInput(f"No row has one of these answers. Use some of: {self._examples(column)}.", "yes")
            return Numbers(bought.cast(pl.Float64).to_numpy(), cells.filled)
        if self.sample.text(column).str.contains("[0-9]").any() or cells.is_empty:
            return None
        answers = self.table.yes_or_no(column)
        if 2 * answers.unreadable.sum() > answers.filled.sum():
            detail = Message(
                f"The column {self._name(column)} holds no numbers, but {self._examples(column)}. Choose another with ",
                the_option("quantity"),
                ", or list the answers that mean a purchase in ",
                the_option("yes"),
                ".",
            )
            raise self.table.headers.refusal({"quantity": detail})
        return answers

    def _examples(self, column: int) -> str:
        labels = self.table.column(column).encoded()[0].drop_nulls()
        return listed([quoted(label) for label in labels.head(10)], len(labels))

    def _read_numbers(self) -> dict[int, Numbers]:
        table, columns = self.table, self.columns
        wanted = {role: column for role, column in self.roles.items() if role in (*_COUNTS, *self.amounts.roles)}
        drivers = [column for column in (*columns.covariates, *columns.instruments) if column not in columns.categories]
        rates = [wanted.pop(role) for role in ("discount", "profit") if role in wanted]
        numbers = table.numbers([*wanted.values(), *rates, *drivers], percentages=[*rates, *drivers])
        for column in rates:
            if numbers[column].unreadable.any():
                nothing = table.column(column).map_text(lambda text: text.str.contains(NOTHING).fill_null(False))
                numbers[column] = numbers[column]._replace(filled=numbers[column].filled & ~nothing.to_numpy())
        for role, column in wanted.items():
            if role == "quantity" and self.answers is not None:
                numbers[column] = self.answers
            elif not _names_a_tax_rate(table.headers.names[column]):
                numbers[column] = table.in_header_unit(column, numbers[column], count=role in _COUNTS)
        return numbers

    def _read_dates(self) -> Dates | None:
        if "date" not in self.roles:
            return None
        dates = dates_of(self.table, self.roles, self.options.day_first)
        if not dates.days.count():
            column = self.roles["date"]
            detail = f"{self._name(column)} holds no dates, but {self._examples(column)}. Write them as 2025-03-31."
            raise self.table.headers.refusal({"date": detail})
        blank = pl.Series(~self.table.column(self.roles["date"]).filled)
        if not blank.any():
            return dates

        def filled(days: pl.Series) -> pl.Series:
            if "order" in self.roles:
                return self._for_whole_order(days, blank)
            known, column = days.drop_nulls(), self.roles["date"]
            in_order = self.sample.heads_blocks(column) and (known.is_sorted() or known.is_sorted(descending=True))
            return days.forward_fill() if in_order or self.sample.is_written_once(column) else days

        return replace(dates, days=filled(dates.days), swapped=None if dates.swapped is None else filled(dates.swapped))

    def _for_whole_order(self, values: pl.Series, blank: pl.Series) -> pl.Series:
        """Some exports fill an order's own cells on its first line only. If this column is one, copy them down."""
        column = self.table.column(self.roles["order"])
        ids = column.by_row(column.values.hash().set(column.values.is_null(), None))
        ids = ids.forward_fill()
        is_first = (ids != ids.shift()).fill_null(True)
        if (~is_first & ~blank).any():
            return values
        firsts = pl.int_range(len(values), dtype=pl.UInt32, eager=True).set(~is_first, None).forward_fill()
        return values.gather(firsts)

    def _without_totals(self, labels: Labels, frame: pl.DataFrame, dates: Dates | None) -> Labels:
        """Skip totals and repeated headers, and number the products of the other rows."""
        table, columns, skips = self.table, self.columns, self.skips
        units = frame["units"].to_numpy()
        dated = dates.days.is_not_null().to_numpy() & dates.real if dates else np.zeros(len(table), dtype=bool)
        wordy = [
            c for c in range(len(table.headers.names)) if c not in self.numbers or self.numbers[c].unreadable.any()
        ]
        naming = [*columns.group, *columns.covariates, *(self.roles.get(role, -1) for role in ("name", "category"))]
        totals = labelled_totals(table, wordy, naming, units, dated)
        skips.add(totals, "the row is a total or an average")
        source = self.roles[self.amounts.source]
        if (unreadable := np.flatnonzero(self.numbers[source].unreadable)).size:
            repeats = table.text(source, unreadable) == table.headers.names[source]
            skips.add(pl.Series(unreadable).filter(repeats), "the row repeats the header")
        if not (dated | totals).all():
            groups = np.where(totals, -1, labels.codes.cast(pl.Int32).to_numpy())
            keys = [self.roles[role] for role in ("date", "order", self.amounts.source) if role in self.roles]
            sums = unlabelled_totals(table, groups, frame["price"].to_numpy(), units, keys, dated)
            blanks = np.flatnonzero(labels.is_blank.fill_null(False).to_numpy() & ~dated & ~totals)
            sums[blanks] |= closes_a_block(blanks, np.where(totals, 0, units))
            skips.add(sums, "the row is a total of the others")
        if labels.names[0] is None:
            return replace(labels, codes=labels.codes.set(pl.Series(~skips.kept & ~table.overlong), None))
        # A note under the table has a label or none, but no amounts.
        real = pl.Series(skips.kept) & (frame["units"].is_not_null() | frame["price"].is_not_null())
        skips.add(~real & labels.is_blank, "the row has no product and no amounts")
        has_row = real | (pl.Series(skips.kept) & pl.Series(self.numbers[source].filled))
        distinct = labels.codes.filter(has_row).unique(maintain_order=True)
        codes = positions_in(labels.codes, distinct).set(pl.Series(~skips.kept), None)
        return Labels(codes, labels.names.gather(distinct))

    def _signed_units(self, cells: pl.DataFrame) -> pl.Series:
        """The units, with returns negative. Cancelled orders, and rows that are no sale, are skipped."""
        units = cells["quantity"]
        for column in self.columns.statuses:
            marks = read_marks(self.table, column)
            undone, is_return = marks.undone, marks.is_return
            if "order" in self.roles and undone.has_nulls():
                undone, is_return = (self._for_whole_order(flags, flags.is_null()) for flags in (undone, is_return))
            self.skips.add(marks.is_other, f"{self._name(column)} says that the row is a purchase or a stock movement")
            reversals = (undone & (units < 0)).sum()
            # A sale that has its own reversing row is netted off by that.
            if not reversals or 2 * reversals < (undone & (units > 0)).sum():
                self.skips.add(undone, f"{self._name(column)} says that the order was cancelled or refunded")
            units = (-units.abs()).zip_with(is_return.fill_null(False), units)
        if "order" in self.roles and not (units < 0).any():
            units = (-units).zip_with(returns_by_id(self.table, self.sample, self.roles["order"]), units)
        if "returned" in cells.columns and not self.amounts.is_net:
            units = (units - cells["returned"].abs().fill_null(0)).clip(0).zip_with(units > 0, units)
        return units

    def _skip_bad_amounts(self, cells: pl.DataFrame, frame: pl.DataFrame, dated: bool) -> None:
        source, units, price = self.roles[self.amounts.source], frame["units"], frame["price"]
        # With dates, a return needs no price, and a period with no sales has none in a report of revenue.
        priceless = ((units < 0) | ((units == 0) & (self.amounts.source != "price"))).fill_null(False) & dated
        self._skip_unreadable(source, may_be_empty=priceless | price.is_not_null())
        if "quantity" in self.roles:
            self._skip_unreadable(self.roles["quantity"])
        if "discount" in cells.columns:
            self._skip_unreadable(self.roles["discount"], may_be_empty=True)
            self.skips.add(cells.select(self.amounts.price < 0).to_series(), "the discount is above the price")
        if not dated:
            self.skips.add((price < 0) & (units >= 0), f"{self._name(source)} is negative")
        unknown = units.is_null() | (~price.is_finite().fill_null(False) & ~priceless)
        self.skips.add(unknown, "nothing sold, so the row shows no price")

    def _skip_unreadable(self, column: int, may_be_empty: pl.Series | bool = False) -> None:
        numbers, name = self.numbers[column], self._name(column)
        self.skips.add(~(pl.Series(numbers.filled) | may_be_empty), f"{name} is empty")
        if (unreadable := numbers.unreadable & self.skips.kept).any():
            example = self.table.text(column, [int(unreadable.argmax())])[0]
            self.skips.add(unreadable, f"{name} is not a number, as in {quoted(example)}")

    def _read_weights(self, units: pl.Series) -> list[pl.Series]:
        weights = {}
        for role in "trials", "exposure":
            if (column := self.roles.get(role)) is not None:
                self._skip_unreadable(column)
                weights[role] = _series(self.numbers[column])
                self.skips.add(weights[role] < 0, f"{self._name(column)} is negative")
                self.skips.add(weights[role] == 0, f"{self._name(column)} is 0")
        if each := self.columns.trials_each or (self.answers is not None):
            weights.setdefault("trials", pl.repeat(float(each), len(units), eager=True))
        if "trials" in weights:
            self.skips.add(units > weights["trials"], "the quantity is above the trials")
        return [values.alias(role) for role, values in weights.items()]

    def _read_flags(self) -> list[pl.Series]:
        found = []
        if (column := self.roles.get("sold_out")) is not None:
            flags = self.table.yes_or_no(column)
            self.skips.add(flags.unreadable, f"{self._name(column)} is not yes or no")
            found.append(pl.Series("sold_out", flags.values == 1))
        if (column := self.roles.get("stock")) is not None:
            found.append(self.table.column(column).map_text(is_out_of_stock).alias("sold_out"))
        if (column := self.roles.get("promotion")) is not None:
            found.append(pl.Series("promotion", np.nan_to_num(self.table.yes_or_no(column).values)))
        return found

    def _read_driver(self, column: int) -> pl.Series:
        numbers = None if column in self.columns.categories else self.numbers[column]
        if numbers is not None and 2 * numbers.unreadable.sum() < numbers.filled.sum():
            values = _series(numbers)
            # A column that is 1 or blank is a flag.
            is_flag = bool((values == 1).all())
            self._skip_unreadable(column, may_be_empty=is_flag)
            return values.fill_null(0)
        return _as_enum(read_labels(self.table, column))


def _names_a_tax_rate(header: str) -> bool:
    """The % in "incl. 19% VAT" is no unit."""
    return "%" in header and includes_tax(header) is not None


def _as_enum(labels: Labels) -> pl.Series:
    names = labels.names.replace("", BLANK_LABEL)
    return names.cast(pl.Enum(names.unique().sort())).gather(labels.codes)


def _series(numbers: Numbers) -> pl.Series:
    return pl.Series(numbers.values, nan_to_null=True)
