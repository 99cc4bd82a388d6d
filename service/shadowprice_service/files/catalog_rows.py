"""A catalogue's rows, checked and sorted into sets that the engine can solve as arrays."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import polars as pl

from shadowprice.core.arrays import Flags, Indices
from shadowprice.core.errors import Notice
from shadowprice.tables.faults import listed, long_ending, quoted
from shadowprice.tables.reading.headers import key
from shadowprice.tables.reading.table import TOO_MANY_CELLS, Numbers, Table
from shadowprice_service.api.common.demand import SCHEMA_OF_MODEL
from shadowprice_service.api.parsing import nearest
from shadowprice_service.api.prices.bulk import LikeProducts
from shadowprice_service.files import catalog_columns as known
from shadowprice_service.files.faults import bad_option

_MODELS = list(known.FIELDS)
_LINKS = ("exp", "logistic")
_SET_ROWS = 100_000  # Bounds the engine's working arrays.
_MOST_SUGGESTIONS = 50


class CatalogRows:
    """`sound` marks the rows with no fault so far, and `faults` holds the reason for each of the others.

    `costless` marks the rows whose empty cost is probably an oversight.
    """

    def __init__(self, table: Table, default_model: str | None) -> None:
        self.table, self.sound = table, np.ones(len(table), dtype=bool)
        self.faults: list[pl.DataFrame] = []
        found = {name: table.headers.find(spellings) for name, spellings in known.SPELLINGS.items()}
        self._columns = {name: column for name, column in found.items() if column is not None}
        self.ids = (
            pl.repeat(None, len(table), dtype=pl.String, eager=True)
            if found["id"] is None
            else table.labels(found["id"])
        )
        self._from_fit = set(known.FIT_RESULTS) <= set(table.headers.names)
        self._refuse(table.overlong, None, f"It {TOO_MANY_CELLS}.")
        self._models = self._read_models(default_model)
        self._match_columns_to_models()
        self._values = self._read_values()
        self._check_cells()
        self.costless = self._note_missing_costs()
        self._note_long_endings()

    def fail(self, positions: Indices, code: str | pl.Series, name: str | None, detail: str | pl.Series) -> None:
        """Record why these rows have no price. `name` is the catalogue column at fault."""
        header = self.table.headers.names[self._columns[name]] if name in self._columns else name
        place = f", column {quoted(header)}: " if header else ": "
        rows = pl.Series(self.table.rows[positions])
        message = pl.concat_str(pl.lit("Row "), pl.lit(rows), pl.lit(place), pl.lit(detail))
        self.faults.append(pl.select(position=pl.Series(positions), error_code=pl.lit(code), error=message))
        self.sound[positions] = False

    def like_sets(self) -> Iterator[tuple[Indices, LikeProducts]]:
        """Sound rows that give the same fields, with their positions."""
        shapes = {name: self._kind(name) for name in self._values}
        frame = pl.DataFrame({"model": self._models, **shapes}).with_row_index("position").filter(self.sound)
        for members in frame.group_by("model", *shapes, maintain_order=True).agg("position")["position"]:
            for first in range(0, len(members), _SET_ROWS):
                positions = members.slice(first, _SET_ROWS).to_numpy().astype(np.intp)
                yield positions, self._products(positions)

    def _kind(self, name: str) -> Indices:
        values = self._values[name]
        return np.nan_to_num(values.values, nan=-1) if name in ("link", "partial_orders") else values.counts

    def _products(self, positions: Indices) -> LikeProducts:
        model, first = _MODELS[self._models[positions[0]]], positions[0]
        given: dict[str, Any] = {name: _take(v, positions) for name, v in self._values.items() if v.filled[first]}
        if "link" in given and model == "hybrid":
            given["link"] = _LINKS[int(given["link"][0])]
        if "partial_orders" in given:
            given["partial_orders"] = bool(given["partial_orders"][0])
        return LikeProducts(
            SCHEMA_OF_MODEL[model].engine,
            len(positions),
            {name: given[name] for name in known.FIELDS[model] if name in given},
            {rule: given[name] for name, rule in known.RULES.items() if name in given},
            {name: given[name] for name in known.TERMS if name in given},
        )

    def _refuse(self, rows: Flags, name: str | None, detail: str, show_cell: bool = False) -> None:
        if len(positions := np.flatnonzero(rows & self.sound)):
            cells = self.table.text(self._columns[name]).gather(positions) if name and show_cell else None
            text = detail if cells is None else "'" + cells.str.head(60) + f"' {detail}"
            self.fail(positions, "invalid_request", name, text)

    def _read_models(self, default: str | None) -> Indices:
        """Each row's index into the list of models, or −1."""
        codes = {key(model): code for code, model in enumerate(_MODELS)}
        if default is not None and key(default) not in codes:
            raise bad_option("model", f"Unknown model. {nearest(default, _MODELS)}")
        if "model" not in self._columns:
            if default is None:
                detail = "No column names each row's demand model. Add the column model, or set the option model."
                raise self.table.headers.refusal({"model": detail})
            return np.full(len(self.table), codes[key(default)])
        cells = self.table.text(self._columns["model"]).fill_null(default or "")
        spellings = cells.unique(maintain_order=True).to_list()
        models = cells.replace_strict(spellings, [codes.get(key(cell), -1) for cell in spellings]).to_numpy()
        if self._from_fit:
            errors = self.table.text(self.table.headers.names.index("error"))
            unfitted = np.flatnonzero(((cells == "") & errors.is_not_null()).to_numpy() & self.sound)
            self.fail(
                unfitted, "invalid_request", None, "It has no curve, since its fit failed. " + errors.gather(unfitted)
            )
        self._refuse((cells == "").to_numpy(), "model", "Is empty. Name a demand model, such as linear.")
        for cell in [cell for cell in spellings if key(cell) not in codes][:_MOST_SUGGESTIONS]:
            advice = "Send a sum to /v1/prices/batch." if key(cell) == "sum" else nearest(cell, _MODELS)
            self._refuse((cells == cell).to_numpy(), "model", f"is not a catalogue model. {advice}", show_cell=True)
        self._refuse(models < 0, "model", "is not a catalogue model.", show_cell=True)
        return models

    def _match_columns_to_models(self) -> None:
        """A field of a model that no row has, such as a shoe's `size`, is just an extra column."""
        used = {name for code in np.unique(self._models[self.sound]) for name in known.FIELDS[_MODELS[code]]}
        for name in set(known.CURVE_COLUMNS).difference(used).intersection(self._columns):
            self.table.headers.release(self._columns.pop(name))
        relevant = [name for name in known.SPELLINGS if name in used or name in known.TERMS or name in known.RULES]
        self.table.refuse_misspellings({name: known.SPELLINGS[name] for name in relevant if name not in self._columns})
        self.table.note_unused(
            "If one is a cost or a limit, give it its catalogue name.", known.FIT_RESULTS if self._from_fit else ()
        )

    def _read_values(self) -> dict[str, Numbers]:
        columns = {name: column for name, column in self._columns.items() if name not in ("id", "model")}
        values = {}
        if "partial_orders" in columns:
            values["partial_orders"] = self.table.yes_or_no(columns.pop("partial_orders"))
        if "link" in columns:
            values["link"] = self.table.choices(columns.pop("link"), {link: i for i, link in enumerate(_LINKS)})
        fractions, lists = ([columns[n] for n in names if n in columns] for names in (known.FRACTIONS, known.LISTS))
        numbers = self.table.numbers(list(columns.values()), fractions, lists) if columns else {}
        for name, column in columns.items():
            values[name] = self.table.in_header_unit(column, numbers[column], fraction=name in known.FRACTIONS)
        return values

    def _note_missing_costs(self) -> Flags:
        filled = self._values["cost"].filled if "cost" in self._values else np.zeros_like(self.sound)
        empty, by_row = self.sound & ~filled, self._from_fit or bool(filled.any())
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

    def _check_cells(self) -> None:
        wanted = {"link": "exp or logistic", "partial_orders": "yes or no"}
        wanted |= dict.fromkeys(known.LISTS, "a number, or several split by |")
        for name in (*known.CURVE_COLUMNS, *known.TERMS, *known.RULES):
            general = name not in known.CURVE_COLUMNS
            applies = np.array([general or name in fields for fields in known.FIELDS.values()])[self._models]
            required = np.array([fields.get(name, False) for fields in known.FIELDS.values()])[self._models]
            values = self._values.get(name)
            if values is not None:
                detail = f"is not {wanted.get(name, 'a number')}. Correct it, or leave the cell empty."
                self._refuse(applies & values.unreadable, name, detail, show_cell=True)
                foreign = ~applies & values.filled & ~values.unreadable
                self._refuse(foreign, name, "Is not a field of this row's model. Empty the cell, or change the model.")
            missing = required if values is None else required & ~values.filled
            self._refuse(missing, name, "Is required by this row's model. Fill it in.")


def _take(numbers: Numbers, rows: Indices) -> Any:
    if (starts := numbers.starts) is None:
        return numbers.values[rows]
    return numbers.values[starts[rows, None] + np.arange(starts[rows[0] + 1] - starts[rows[0]])]
