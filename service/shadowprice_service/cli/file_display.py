"""Results as a person reads them on a terminal."""

import io
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, TextIO

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

if TYPE_CHECKING:
    import polars as pl

# The warnings that only say what was done. The playground's `upload/report.js` has the same list.
NOTE_CODES = {
    "rows_added_up",
    "returns_netted",
    "price_derived",
    "cost_derived",
    "quantity_discounts",
    "promotions_found",
    "stock_outs_skipped",
    "clearance_skipped",
}

_NOTICE_SEPARATOR = " | "
_MOST_ROWS = 100
_MOST_FAILURES = 10
_HEADINGS = {
    "observations": "rows",
    "observed_elasticity": "elasticity",
    "price_low": "95% low",
    "price_high": "95% high",
}


def console_for(stream: TextIO, soft_wrap: bool = False) -> Console:
    """A console that shows ? for a character that the stream's encoding lacks."""
    if isinstance(stream, io.TextIOWrapper):
        stream.reconfigure(errors="replace")
    return Console(file=stream, soft_wrap=soft_wrap, highlight=False)


def show_text(text: str) -> None:
    """Print CSV or JSON on a terminal, without the codes that its cells may hold."""
    console = console_for(sys.stdout)
    console.file.writelines(printable(line).plain + "\n" for line in text.removesuffix("\n").split("\n"))


def printable(text: str, style: str = "") -> Text:
    """Text from a file can hold neither markup nor terminal codes."""
    return Text("".join(character if character.isprintable() else " " for character in text), style)


def plain_table() -> Table:
    return Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)


def cell_text(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.2f}" if 1 <= abs(value) < 1e15 else f"{value:.3g}"
    return "" if value is None else f"{value:,}" if isinstance(value, int) else str(value)


def show_results(frame: "pl.DataFrame", columns: Sequence[str], console: Console) -> None:
    """A table of the first rows, with each kind of warning numbered, and explained once below it."""
    top = frame.head(_MOST_ROWS)
    columns = [name for name in columns if name in top and top[name].null_count() < len(top)]
    table = plain_table()
    footnotes: dict[str, tuple[int, str]] = {}
    for name in columns:
        numeric = top[name].dtype.is_numeric()
        table.add_column(
            _HEADINGS.get(name, name), justify="right" if numeric else "left", no_wrap=numeric, overflow="fold"
        )
    table.add_column("notes", overflow="fold")
    for row in top.iter_rows(named=True):
        marks = []
        for warning in row["warnings"].split(_NOTICE_SEPARATOR) if row["warnings"] else ():
            code, _, detail = warning.partition(": ")
            example = f" For {row['id']}:" if row["id"] and len(top) > 1 else ""
            marks.append(footnotes.setdefault(code, (len(footnotes) + 1, f"{code}.{example} {detail}"))[0])
        notes = printable("failed", "red") if row["error"] else printable(",".join(map(str, sorted(marks))), "yellow")
        table.add_row(*(printable(cell_text(row[name])) for name in columns), notes)
    console.print(table)
    if len(frame) > len(top):
        console.print(f"{len(frame) - len(top):,} more rows. Write them all with -o results.csv.")
    console.print()
    for number, text in footnotes.values():
        console.print(printable(f"{number}: ", "yellow") + printable(text))


def show_failures(frame: "pl.DataFrame", console: Console) -> None:
    errors = frame["error"].drop_nulls()
    for error in errors.head(_MOST_FAILURES):
        console.print(printable("Failed: ", "red") + printable(error))
    if len(errors) > _MOST_FAILURES:
        console.print(f"{len(errors) - _MOST_FAILURES:,} more failed. The column `error` of the CSV gives each reason.")
