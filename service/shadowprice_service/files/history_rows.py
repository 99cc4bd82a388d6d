"""The usable rows of a sales history as the engine's columns, and an account of the others."""

from collections import defaultdict
from typing import Any

import numpy as np
import polars as pl

from shadowprice.core.arrays import Flags, Floats, Indices
from shadowprice.core.errors import Notice
from shadowprice.estimation.curves.cautions import amount
from shadowprice.estimation.curves.history import IN_LOG_PRICE, IN_LOG_QUANTITY, Category, History
from shadowprice.tables.faults import listed, quoted
from shadowprice.tables.reading.numbers import read_numbers
from shadowprice.tables.reading.table import TOO_MANY_CELLS, Numbers, Table
from shadowprice.tables.reading.units import is_percent
from shadowprice_service.files.faults import bad_option
from shadowprice_service.files.functions import HistoryOptions
from shadowprice_service.files.history_columns import HistoryColumns
from shadowprice_service.files.history_totals import labelled_totals, unlabelled_totals

_MOST_NAMED = 20


class HistoryRows:
    """A file's observations.

    Attributes:
        labels, first_rows: Each group's label and first row number, in order of first appearance.
        history, group: The usable rows, and the group of each.
        costs: Each group's mean cost in the file, or NaN.
        notices: Warnings about single groups.
    """

    def __init__(self, table: Table, columns: HistoryColumns, options: HistoryOptions) -> None:
        self._table, self._roles, self._options = table, columns.roles, options
        self._reasons: list[str] = []
        self._reason_of_row: Indices = np.full(len(table), -1)
        self.notices: dict[int, list[Notice]] = defaultdict(list)
        self._skip(table.overlong, f"the row {TOO_MANY_CELLS}")

        answers = self._read_answers()
        numeric = [column for role, column in self._roles.items() if role not in ("group", "sold_out")]
        unlabelled = [column for column in columns.covariates if column not in columns.categories]
        self._numbers = table.numbers(numeric + unlabelled, percentages=unlabelled)
        for role, column in self._roles.items():
            if column in numeric and (answers is None or role != "quantity"):
                count = role in ("quantity", "trials", "exposure")
                self._numbers[column] = table.in_header_unit(column, self._numbers[column], count=count)
        if answers is not None:
            self._numbers[self._roles["quantity"]] = answers
        self._groups = self._groups_without_totals(columns.covariates)
        given = self._read_sales(columns.trials_each or (None if answers is None else 1.0))
        covariates = {self._name(c): self._read_covariate(c, c in unlabelled) for c in columns.covariates}
        self.at = {self._name(c): self._at_value(c, text, covariates[self._name(c)]) for c, text in columns.at.items()}

        usable = self._reason_of_row < 0
        self._report_skipped()
        self.group: Indices = self._groups[usable]
        self.costs = self._read_costs()
        kept = {name: values[usable] for name, values in given.items()}
        self.history = History.of(**kept, covariates={name: _take(v, usable) for name, v in covariates.items()})

    def _name(self, column: int) -> str:
        return self._table.headers.names[column]

    def _skip(self, rows: Flags, reason: str) -> None:
        self._reason_of_row[rows & (self._reason_of_row < 0)] = len(self._reasons)
        self._reasons.append(reason)

    def _groups_without_totals(self, covariates: list[int]) -> Indices:
        """Each row's group, or −1, once totals are skipped."""
        table, numbers = self._table, self._numbers
        price, quantity = (numbers[self._roles[role]].values for role in ("price", "quantity"))
        wordy = [c for c in range(len(table.headers.names)) if c not in numbers or numbers[c].unreadable.any()]
        totals = labelled_totals(table, wordy, [self._roles.get("group", -1), *covariates], quantity)
        self._skip(totals, "the row is a total or an average")
        groups = self._read_groups()
        sums = unlabelled_totals(table, np.where(totals, -1, groups), price, quantity)
        self._skip(sums, "the row is a total of the others")
        self._totals = totals | sums
        return groups

    def _at_value(self, column: int, text: str, covariate: Floats | Category) -> float | str:
        if isinstance(covariate, Category):
            return text
        if is_percent(self._name(column)) and not self._table.text(column).str.ends_with("%").any():
            # The cells count in percent, unless they are a workbook's fractions.
            text = text.removesuffix("%") if np.nanmax(covariate, initial=0) > 1 else text
        ((values, _),) = read_numbers([pl.Series([text])], "point", None)
        if values[0] is None:
            raise bad_option("at", f"{quoted(text)} is not a number, as that covariate's values are.")
        return float(values[0])

    def _read_groups(self) -> Indices:
        """Each row's group, or −1."""
        table = self._table
        if "group" not in self._roles:
            self.labels: list[str | None] = [None]
            self.first_rows: list[int] = [int(table.rows[0])]
            return np.zeros(len(table), dtype=np.intp)
        column = self._roles["group"]
        cells = table.labels(column).str.normalize("NFC")
        self._skip(cells.is_null().to_numpy(), f"{quoted(self._name(column))} is empty")
        repeats = (cells == self._name(column)) & (table.text(self._roles["price"]) == self._name(self._roles["price"]))
        self._skip(repeats.fill_null(False).to_numpy(), "the row repeats the header")
        real = np.flatnonzero(self._reason_of_row < 0)
        firsts = real[cells.gather(real).arg_unique().to_numpy()]
        self.labels, self.first_rows = cells.gather(firsts).to_list(), table.rows[firsts].tolist()
        return _codes(cells, cells.gather(firsts))

    def _read_answers(self) -> Numbers | None:
        """The quantity column as 1 and 0, if it holds answers rather than numbers."""
        column = self._roles["quantity"]
        cells = self._table.text(column)
        if self._options.yes:
            bought = cells.str.to_lowercase().is_in([answer.lower() for answer in self._options.yes])
            if not bought.any():
                raise bad_option("yes", f"No row has one of these answers. Use some of: {_examples(cells)}.")
            return Numbers(bought.cast(pl.Float64).to_numpy(), cells.is_not_null().to_numpy())
        if cells.str.contains("[0-9]").any():
            return None
        answers = self._table.yes_or_no(column)
        if 2 * answers.unreadable.sum() > answers.filled.sum():
            detail = (
                f"The column {quoted(self._name(column))} holds no numbers, but {_examples(cells)}. Choose another "
                "with the option quantity, or list the answers that mean a purchase in the option yes."
            )
            raise self._table.headers.refusal({"quantity": detail})
        return answers

    def _read_sales(self, trials_each: float | None) -> dict[str, Any]:
        options, roles = self._options, self._roles
        given: dict[str, Any] = {
            role: self._required(roles[role]) for role in ("price", "quantity", "trials", "exposure") if role in roles
        }
        for role, values in given.items():
            self._skip(values < 0, f"{quoted(self._name(roles[role]))} is negative")
            # A price of 0 usually marks a week with no record, so it counts only if a model that takes it is named.
            if role in ("trials", "exposure") or (role == "price" and options.model in ("auto", *IN_LOG_PRICE)):
                self._skip(values == 0, f"{quoted(self._name(roles[role]))} is 0")
        if trials_each is not None:
            given.setdefault("trials", np.full(len(self._table), trials_each))
        if "trials" in given:
            self._skip(given["quantity"] > given["trials"], "the quantity is above the trials")
        if options.method == "least_squares" and options.model in IN_LOG_QUANTITY:
            self._skip(
                given["quantity"] == 0,
                "nothing sold, which biases a fit on logs; the likelihood method keeps such rows",
            )
        if "sold_out" in roles:
            flags = self._table.yes_or_no(roles["sold_out"])
            self._skip(flags.unreadable, f"{quoted(self._name(roles['sold_out']))} is not yes or no")
            given["sold_out"] = flags.values == 1
        return given

    def _required(self, column: int) -> Floats:
        numbers, name = self._numbers[column], quoted(self._name(column))
        self._skip(~numbers.filled, f"{name} is empty")
        if numbers.unreadable.any():
            example = self._table.text(column)[int(numbers.unreadable.argmax())]
            self._skip(numbers.unreadable, f"{name} is not a number, as in {quoted(example)}")
        return numbers.values

    def _read_covariate(self, column: int, may_be_numbers: bool) -> Floats | Category:
        if may_be_numbers and 2 * self._numbers[column].unreadable.sum() < self._numbers[column].filled.sum():
            return self._required(column)
        cells = self._table.labels(column).str.normalize("NFC")
        self._skip(cells.is_null().to_numpy(), f"{quoted(self._name(column))} is empty")
        labels = cells.drop_nulls().unique().sort()
        return Category(_codes(cells, labels), labels.to_list())

    def _report_skipped(self) -> None:
        skipped = np.flatnonzero(self._reason_of_row >= 0)
        if not len(skipped):
            return
        if len(skipped) == len(self._table):
            raise self._table.headers.refusal({"file": f"No row can be used. {self._account(skipped)}"})
        self._table.notices.append(Notice("rows_skipped", self._account(skipped)))
        skipped = skipped[np.argsort(self._groups[skipped], kind="stable")]
        groups, starts = np.unique(self._groups[skipped], return_index=True)
        for group, rows in zip(groups.tolist(), np.split(skipped, starts[1:]), strict=True):
            self.notices[group].append(Notice("rows_skipped", self._account(rows)))

    def _account(self, skipped: Indices) -> str:
        reasons, parts = self._reason_of_row[skipped], []
        for reason in np.unique(reasons).tolist():
            rows = self._table.rows[skipped[reasons == reason]]
            named = listed(rows[:_MOST_NAMED].tolist(), len(rows), _MOST_NAMED)
            parts.append(f"Row{'s' * (len(rows) > 1)} {named}: {self._reasons[reason]}.")
        return f"{len(skipped):,} row{'s' * (len(skipped) > 1)} could not be used. {' '.join(parts)}"

    def _read_costs(self) -> Floats:
        means = np.full(len(self.labels), np.nan)
        if "cost_column" not in self._roles:
            return means
        costs, member = self._numbers[self._roles["cost_column"]], (self._groups >= 0) & ~self._totals
        faulty = member & (costs.unreadable | (costs.values < 0))
        groups, firsts, counts = np.unique(self._groups[faulty], return_index=True, return_counts=True)
        for group, row, count in zip(groups.tolist(), self._table.rows[faulty][firsts], counts, strict=True):
            detail = f"The cost in row {listed([row], count)} is not a number, 0 or more, so it was left out."
            self.notices[group].append(Notice("cost_skipped", detail))
        frame = pl.DataFrame({"group": self._groups, "cost": costs.values}).filter(member & costs.filled & ~faulty)
        cost = pl.col("cost")
        for group, low, high, mean in (
            frame.group_by("group").agg(low=cost.min(), high=cost.max(), mean=cost.mean()).rows()
        ):
            means[group] = min(max(mean, low), high)
            if low < high:
                detail = f"Costs range from {amount(low)} to {amount(high)}, so their mean, {amount(mean)}, is used."
                self.notices[group].append(Notice("cost_varies", f"{detail} Set today's cost if that differs."))
        return means


def _codes(cells: pl.Series, labels: pl.Series) -> Indices:
    return cells.replace_strict(labels, pl.int_range(len(labels), eager=True), default=-1).to_numpy().astype(np.intp)


def _take(covariate: Floats | Category, rows: Flags) -> Floats | Category:
    return Category(covariate.codes[rows], covariate.labels) if isinstance(covariate, Category) else covariate[rows]


def _examples(cells: pl.Series) -> str:
    labels = cells.drop_nulls().unique(maintain_order=True)
    return listed([quoted(label) for label in labels.head(10)], len(labels))
