"""A fitted logit as a person reads it on a terminal."""

from collections.abc import Iterable, Sequence

from rich.console import Console

from shadowprice import ChoiceFit
from shadowprice_service.cli.file_display import cell_text, plain_table, printable

_MOST_ROWS = 100


def show_fit(fit: ChoiceFit, console: Console) -> None:
    rows: list[Sequence[object]] = []
    for name, effect in fit.parameters.items():
        worth = fit.willingness_to_pay.get(name)
        in_money = (None,) * 3 if worth is None else (worth.estimate, worth.low, worth.high)
        rows.append((name, effect.estimate, effect.low, effect.high, *in_money))
    _show(("parameter", "effect", "95% low", "95% high", "worth", "95% low", "95% high"), rows, console)
    if fit.implied_costs is not None:
        rows = [(str(each.id), each.owner, each.price, each.cost) for each in fit.implied_costs]
        _show(("last market", "owner", "price", "implied cost"), rows, console)
    if fit.recommendation is not None:
        rows = [(str(each.id), each.owner, each.cost, each.price, each.share) for each in fit.recommendation]
        _show(("product", "owner", "cost", "best price", "share"), rows, console)


def columns_read(fit: ChoiceFit) -> Iterable[str]:
    """The columns that can be found without being named, and the strength of any instruments."""
    read = [
        f"{option} from '{', '.join(headers)}'"
        for option, headers in fit.used_columns.items()
        if option not in ("attributes", "categories", "instruments")
    ]
    yield f"Read {', '.join(read)}."
    if fit.first_stage_f is not None:
        yield f"The instruments' first-stage F is {fit.first_stage_f:,.0f}. A fit needs 10."


def _show(headings: Sequence[str], rows: Sequence[Sequence[object]], console: Console) -> None:
    filled = [column for column in range(len(headings)) if any(row[column] is not None for row in rows)]
    table = plain_table()
    for column in filled:
        numeric = any(isinstance(row[column], float) for row in rows)
        table.add_column(headings[column], justify="right" if numeric else "left", overflow="fold")
    for row in rows[:_MOST_ROWS]:
        table.add_row(*(printable(cell_text(row[column])) for column in filled))
    console.print(table)
    if len(rows) > _MOST_ROWS:
        console.print(f"{len(rows) - _MOST_ROWS:,} more rows. Write them all with -o results.json.")
    console.print()
