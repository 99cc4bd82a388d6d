"""Sales history as checked columns."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date, datetime
from typing import Any, NamedTuple, Self

import numpy as np

from shadowprice.core.arrays import Flags, Floats, Indices
from shadowprice.core.checks import FINITE, NON_NEGATIVE, POSITIVE, refuse_where
from shadowprice.core.errors import InvalidInput, TooLarge
from shadowprice.core.messages import Mention, Message

MOST_INSTRUMENTS = 30


class Category(NamedTuple):
    """A covariate of labels: each row's index into the sorted `labels`."""

    codes: Indices
    labels: list[str]


@dataclass(frozen=True)
class History:
    """Checked observations.

    Attributes:
        weight: Each row's trials if `binomial`, and otherwise its exposure.
        numbers, categories: The covariates of each kind.
        instruments: A column for each instrument that is a number, and for each label of one that is not.
        period: Numbers that put the rows in order of time, or None.
        row_numbers: What a warning calls each row.
    """

    price: Floats
    quantity: Floats
    weight: Floats
    binomial: bool
    sold_out: Flags
    numbers: dict[str, Floats]
    categories: dict[str, Category]
    instruments: list[Floats]
    period: Floats | None
    row_numbers: Indices

    @classmethod
    def of(
        cls,
        price: Any,
        quantity: Any,
        trials: Any = None,
        exposure: Any = None,
        sold_out: Any = None,
        covariates: Any = None,
        instruments: Any = None,
        period: Any = None,
        row_numbers: Indices | None = None,
    ) -> Self:
        """Check the columns that `fit_demand` describes."""
        price = NON_NEGATIVE.vector(price, "price")
        rows = len(price)
        quantity = as_column(NON_NEGATIVE.vector(quantity, "quantity"), rows, "quantity")
        drivers = _named_columns(covariates, rows, "covariates")
        return cls(
            price=price,
            quantity=quantity,
            weight=_weight(quantity, trials, exposure),
            binomial=trials is not None,
            sold_out=_sold_out(sold_out, rows),
            numbers={name: values for name, values in drivers.items() if not isinstance(values, Category)},
            categories={name: values for name, values in drivers.items() if isinstance(values, Category)},
            instruments=_instruments(_named_columns(instruments, rows, "instruments"), drivers),
            period=None if period is None else _period(period, rows),
            row_numbers=np.arange(1, rows + 1) if row_numbers is None else row_numbers,
        )

    def take(self, rows: Indices) -> Self:
        columns = ("price", "quantity", "weight", "sold_out", "row_numbers")
        return replace(
            self,
            **{name: getattr(self, name)[rows] for name in columns},
            numbers={name: values[rows] for name, values in self.numbers.items()},
            categories={name: Category(codes[rows], labels) for name, (codes, labels) in self.categories.items()},
            instruments=[values[rows] for values in self.instruments],
            period=None if self.period is None else self.period[rows],
        )


def as_column(values: Any, rows: int, *field: str) -> Any:
    """An array with an entry for each row, from such an array or from one value."""
    if values.shape not in ((), (rows,)):
        raise InvalidInput(f"Must have an entry for each of the {rows:,} prices.", *field)
    return np.broadcast_to(values, rows)


def _weight(quantity: Floats, trials: Any, exposure: Any) -> Floats:
    if trials is None:
        return as_column(POSITIVE.check(1.0 if exposure is None else exposure, "exposure"), len(quantity), "exposure")
    if exposure is not None:
        detail = Message("Cannot go with ", Mention("trials"), ", which already measure exposure. Give one of them.")
        raise InvalidInput(detail, "exposure")
    weight = as_column(POSITIVE.check(trials, "trials"), len(quantity), "trials")
    detail = Message("Is above ", Mention("trials"), ". A trial buys at most 1; use ", Mention("exposure"), " instead.")
    refuse_where(quantity > weight, detail, "quantity")
    return weight


def _sold_out(sold_out: Any, rows: int) -> Flags:
    flags = as_column(np.asarray(False if sold_out is None else sold_out), rows, "sold_out")
    if flags.dtype.kind != "b" and (flags.dtype.kind not in "iuf" or not np.isin(flags, (0, 1)).all()):
        raise InvalidInput("Must be true or false for each row.", "sold_out")
    return flags.astype(bool)


def _named_columns(table: Any, rows: int, field: str) -> dict[str, Floats | Category]:
    """The columns of a mapping, or of a pandas, Polars or Arrow table."""
    if table is None:
        return {}
    if isinstance(table, Mapping):
        names = list(table)
    elif hasattr(table, "columns"):
        names = table.column_names if hasattr(type(table), "column_names") else list(table.columns)
    else:
        raise InvalidInput("Must be a DataFrame, or map each name to a column of numbers or labels.", field)
    if len({str(name) for name in names}) < len(names):
        raise InvalidInput("Has two columns with one name. Rename one.", field)
    return {str(name): _numbers_or_labels(table[name], rows, field, str(name)) for name in names}


def _numbers_or_labels(values: Any, rows: int, *field: str) -> Floats | Category:
    if isinstance(values, Category):
        return values
    # A list becomes objects, so that NumPy does not turn the numbers of a mixed column into text.
    cells = as_column(np.asarray(values) if hasattr(values, "__array__") else np.array(values, object), rows, *field)
    if str(getattr(values, "dtype", "")) == "category":  # In pandas that marks labels, even if they are numbers.
        refuse_where(values.isna().to_numpy(), "Is missing. Give a label in every row.", *field)
        cells = cells.astype(str)
    if cells.dtype.kind in "OUT":
        listed = cells.tolist()
        text = np.array([isinstance(cell, str) for cell in listed])
        refuse_where(text != text[0], "Mixes labels with numbers or gaps. Use one kind in every row.", *field)
        if text[0]:
            index = {label: code for code, label in enumerate(sorted(set(listed)))}
            return Category(np.array([index[cell] for cell in listed]), list(index))
    return FINITE.check(cells.astype(float) if cells.dtype.kind == "b" else cells, *field)


def _instruments(given: dict[str, Floats | Category], covariates: Mapping[str, object]) -> list[Floats]:
    count = sum(len(values.labels) if isinstance(values, Category) else 1 for values in given.values())
    if count > MOST_INSTRUMENTS:
        detail = f"There are {count:,} instruments, counting each label, past the limit of {MOST_INSTRUMENTS}."
        raise TooLarge(f"{detail} A few strong ones serve better than many.", "instruments")
    columns = []
    for name, values in given.items():
        if name in covariates:
            detail = "Is also a covariate. An instrument moves sales only through price, so use it as one or the other."
            raise InvalidInput(detail, "instruments", name)
        if isinstance(values, Category):
            columns += [values.codes == code for code in range(len(values.labels))]
        else:
            columns.append(values)
    return columns


def _period(period: Any, rows: int) -> Floats:
    cells = np.asarray(period) if hasattr(period, "__array__") else np.array(period, object)
    cells = as_column(cells, rows, "period")
    if cells.dtype.kind in "Mm":
        refuse_where(np.isnat(cells), "Is missing. Give a period for every row.", "period")
        return cells.astype(np.int64).astype(float)
    detail = "Must be a date such as 2025-03-31 in every row, or a number in every row."
    if cells.dtype.kind not in "OUT":
        return FINITE.check(cells, "period")
    listed = cells.tolist()
    dated = np.array([isinstance(cell, str | date) for cell in listed])
    refuse_where(dated != dated[0], detail, "period")
    if not dated[0]:
        return FINITE.check(cells, "period")
    seconds = np.array([_seconds(cell) for cell in listed])
    refuse_where(np.isnan(seconds), detail, "period")
    return seconds


def _seconds(cell: str | date) -> float:
    """The time of a date or of its ISO text, or NaN."""
    try:
        moment = datetime.fromisoformat(cell.isoformat() if isinstance(cell, date) else cell)
    except ValueError:
        return np.nan
    return (moment - datetime(2000, 1, 1, tzinfo=moment.tzinfo)).total_seconds()
