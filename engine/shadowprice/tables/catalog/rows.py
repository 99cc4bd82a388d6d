"""A catalogue's rows as the engine's columns, with the reason for each row that cannot be read."""

import numpy as np
import polars as pl

from shadowprice.catalog.curves import LINKS
from shadowprice.catalog.grouping import Column
from shadowprice.catalog.portfolio.items import Labels
from shadowprice.catalog.products import Catalog
from shadowprice.core.arrays import Flags, Indices
from shadowprice.core.checks import POSITIVE
from shadowprice.core.coded import Coded
from shadowprice.core.errors import InvalidInput, Notice
from shadowprice.core.messages import Message
from shadowprice.core.ragged import Ragged
from shadowprice.tables.catalog import columns as known
from shadowprice.tables.catalog.summaries import drop_summaries
from shadowprice.tables.faults import listed, long_ending, nearest, quoted, the_option
from shadowprice.tables.reading.headers import key
from shadowprice.tables.reading.table import TOO_MANY_CELLS, Numbers, Table

_MODELS = list(known.FIELDS)
_CHOICES = {"link": LINKS, "partial_orders": (False, True)}
_WANTED = {"link": "exp or logistic", "partial_orders": "yes or no"}
_WANTED |= dict.fromkeys(known.LISTS, "a number, or several split by |")
_MOST_SUGGESTIONS = 50


class CatalogRows:
    """The products of a table.

    Attributes:
        sound: The rows with no fault so far.
        faults: For the others: their `position`, `error_code` and `error`.
        costless: The rows whose empty cost is probably an oversight.
        fit_columns: Where a fit's own columns are, if the table came from one.
    """

    def __init__(self, table: Table, default_model: str | None, has_rules: bool) -> None:
        self.table, self._columns = table, known.find_columns(table.headers, has_rules)
        self.fit_columns = known.find_fit_columns(table.headers)
        self._check_default(default_model)
        if not self.fit_columns:
            drop_summaries(table, self._columns, default_model is not None)
        self.sound = np.ones(len(table), dtype=bool)
        self.faults: list[pl.DataFrame] = []
        self.ids, self.families = self._labels("id"), self._labels("family")
        self._refuse(table.overlong, None, f"It {TOO_MANY_CELLS}.")
        self._models = self._read_models(default_model)
        self._match_columns_to_models(has_rules)
        self._values = self._read_values()
        self._check_cells()
        self.costless = self._note_missing_costs()
        self._note_long_endings()

    def fail(self, positions: Indices, code: str | pl.Series, name: str | None, detail: str | pl.Series) -> None:
        """Record why these rows have no price. `name` is the catalogue column at fault."""
        rows = pl.Series(self.table.rows[positions])
        message = pl.concat_str(pl.lit("Row "), pl.lit(rows), pl.lit(self.place(name)), pl.lit(detail))
        self.faults.append(
            pl.select(position=pl.Series(positions, dtype=pl.Int64), error_code=pl.lit(code), error=message)
        )
        self.sound[positions] = False

    def place(self, name: str | None) -> str:
        """What follows a row's number in a message about this catalogue column."""
        header = self.table.headers.names[self._columns[name]] if name in self._columns else name
        return f", column {quoted(header)}: " if header else ": "

    def catalog(self, positions: Indices | None = None) -> Catalog:
        """The sound rows for the engine, or just these rows, numbered afresh."""
        columns: dict[str, Column] = {"model": Coded(self._models, _MODELS)}
        for name, numbers in self._values.items():
            columns[known.TERMS[name].name if name in known.TERMS else name] = _engine_column(name, numbers)
        if positions is None:
            return Catalog.from_columns(len(self.table), columns, self.sound)
        return Catalog.from_columns(len(positions), {name: _take(each, positions) for name, each in columns.items()})

    def labels(self, positions: Indices) -> Labels:
        """What rules across the catalogue know these rows by."""
        tags = self._labels("tags").gather(positions).fill_null("").str.extract_all(r"[^|,;\s](?:[^|,;]*[^|,;\s])?")
        rivals = self._values.get("competitor_price")
        return Labels(
            self.ids.gather(positions).to_list(),
            self.families.gather(positions).to_list(),
            tags.to_list(),
            None if rivals is None else rivals.values[positions],
            self.table.rows[positions],
        )

    def _labels(self, name: str) -> pl.Series:
        if name in self._columns:
            return self.table.labels(self._columns[name])
        return pl.repeat(None, len(self.table), dtype=pl.String, eager=True)

    def _refuse(self, rows: Flags, name: str | None, detail: str, show_cell: bool = False) -> None:
        if rows.any() and len(positions := np.flatnonzero(rows & self.sound)):
            cells = self.table.text(self._columns[name], positions) if name and show_cell else None
            text = detail if cells is None else "'" + cells.str.head(60) + f"' {detail}"
            self.fail(positions, InvalidInput.code, name, text)

    def _check_default(self, default: str | None) -> None:
        if default is not None and key(default) not in map(key, _MODELS):
            raise InvalidInput(f"Unknown model. {nearest(default, _MODELS)}", "model")
        if default is None and "model" not in self._columns:
            cause = "No column names each row's demand model."
            raise self.table.headers.refusal(
                {"model": Message(f"{cause} Add the column model, or set ", the_option("model"), ".")}
            )

    def _read_models(self, default: str | None) -> Indices:
        """Each row's index into the list of models, or −1."""
        codes = {key(model): code for code, model in enumerate(_MODELS)}
        if "model" not in self._columns:
            return np.full(len(self.table), codes[key(default or "")], dtype=np.int8)
        distinct, cells = self.table.column(self._columns["model"]).encoded()
        spellings = distinct.fill_null(default or "").to_list()
        models = np.array([codes.get(key(spelling), -1) for spelling in spellings], dtype=np.int8)[cells]
        if "error" in self.fit_columns:
            errors = self.table.text(self.fit_columns["error"])
            no_curve = distinct.is_null().to_numpy()[cells] & errors.is_not_null().to_numpy()
            if len(unfitted := np.flatnonzero(no_curve & self.sound)):
                detail = "It has no curve, since its fit failed. " + errors.gather(unfitted)
                self.fail(unfitted, InvalidInput.code, None, detail)
        unknown = [index for index, spelling in enumerate(spellings) if key(spelling) not in codes]
        if "" in spellings:
            self._refuse(cells == spellings.index(""), "model", "Is empty. Name a demand model, such as linear.")
        for index in unknown[:_MOST_SUGGESTIONS]:
            spelling = spellings[index]
            advice = "Send a sum to /v1/prices/batch." if key(spelling) == "sum" else nearest(spelling, _MODELS)
            self._refuse(cells == index, "model", f"is not a catalogue model. {advice}", show_cell=True)
        self._refuse(models < 0, "model", "is not a catalogue model.", show_cell=True)
        return models

    def _match_columns_to_models(self, has_rules: bool) -> None:
        """A field of a model that no row has, such as a shoe's `size`, is just an extra column."""
        present = np.flatnonzero(np.bincount(self._models[self.sound]))
        used = {name for code in present for name in known.FIELDS[_MODELS[code]]}
        for name in set(known.CURVE_COLUMNS).difference(used).intersection(self._columns):
            self.table.headers.release(self._columns.pop(name))
        relevant = [*sorted(used), *known.TERMS, "partial_orders", *["competitor_price"] * has_rules]
        self.table.refuse_misspellings({name: known.SPELLINGS[name] for name in relevant if name not in self._columns})
        advice: str = "If one is a cost or a limit, give it its catalogue name."
        if self.table.headers.matching(known.FOR_RULES):
            advice = Message(f"{advice} Tags and competitors' prices count only with ", the_option("rules"), ".")
        self.table.note_unused(advice)

    def _read_values(self) -> dict[str, Numbers]:
        table, values = self.table, {}
        if "partial_orders" in self._columns:
            values["partial_orders"] = table.yes_or_no(self._columns["partial_orders"])
        if "link" in self._columns:
            values["link"] = table.choices(self._columns["link"], {link: code for code, link in enumerate(LINKS)})
        columns = {name: column for name, column in self._columns.items() if name in known.NUMBERS}
        numbers = table.numbers(
            list(columns.values()),
            percentages=[column for name, column in columns.items() if name in known.FRACTIONS],
            lists=[column for name, column in columns.items() if name in known.LISTS],
        )
        for name, column in columns.items():
            values[name] = table.in_header_unit(column, numbers[column], fraction=name in known.FRACTIONS)
        return values

    def _check_cells(self) -> None:
        for name, values in self._values.items():
            if not (unreadable := values.unreadable).any():
                continue
            if name in known.CURVE_COLUMNS:  # Text such as NA is harmless under another model's field.
                applies = np.array([name in fields for fields in known.FIELDS.values()])[self._models]
                self._values[name] = values._replace(filled=values.filled & ~unreadable)
                unreadable = unreadable & applies
            detail = f"is not {_WANTED.get(name, 'a number')}. Correct it, or leave the cell empty."
            self._refuse(unreadable, name, detail, show_cell=True)
        if (rivals := self._values.get("competitor_price")) is not None:
            self._refuse(rivals.values <= 0, "competitor_price", f"Must be {POSITIVE.wanted}.")

    def _note_missing_costs(self) -> Flags:
        filled = self._values["cost"].filled if "cost" in self._values else np.zeros_like(self.sound)
        empty, by_row = self.sound & ~filled, bool(self.fit_columns) or bool(filled.any())
        if empty.any():
            rows = self.table.rows[empty]
            place = f"in row {listed(rows[:10].tolist(), len(rows))}" if filled.any() else "in any row"
            detail = f"There is no cost {place}, so 0 was used, which maximises revenue. Fill in the column cost."
            self.table.notices.append(Notice("no_cost", detail))
        return empty & by_row

    def _note_long_endings(self) -> None:
        if (endings := self._values.get("ending")) is None or endings.starts is None:
            return
        step = np.nan_to_num(self._values["step"].values, nan=1) if "step" in self._values else 1
        rows = self.table.rows[self.sound & (np.fmax.reduceat(endings.values, endings.starts[:-1]) >= step)]
        if len(rows):
            self.table.notices.append(long_ending(f"The ending in row {listed(rows[:10].tolist(), len(rows))}"))


def _engine_column(name: str, numbers: Numbers) -> Column:
    if name in _CHOICES:
        return Coded(np.nan_to_num(numbers.values, nan=-1).astype(np.int8), _CHOICES[name])
    if numbers.starts is None:
        return numbers.values
    return Ragged(numbers.values, numbers.starts[:-1], numbers.starts[:-1] + numbers.counts)


def _take(column: Column, positions: Indices) -> Column:
    if isinstance(column, Coded):
        return Coded(column.codes[positions], column.values)
    return column.take(positions)
