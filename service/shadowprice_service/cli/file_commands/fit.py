"""`shadowprice fit`."""

from typing import Any

from rich.console import Console

from shadowprice_service.api.history.routes import SALES_HISTORY
from shadowprice_service.cli.file_command import FileCommand
from shadowprice_service.cli.file_display import show_results

_SHOWN = ("id", "model", "observations", "observed_elasticity", "price", "price_low", "price_high")


def _show(result: Any, console: Console) -> None:
    frame = result.to_polars()
    show_results(frame, _SHOWN, console)
    if frame["cost"].null_count() == len(frame):
        console.print("Give --cost to get a price.")


def _account(result: Any) -> list[str]:
    """Headers are guessed, and "sales" might be money."""
    read = ", ".join(f"{role.removesuffix('_column')} from '{name}'" for role, name in result.used_columns.items())
    return [f"Read {read}."]


COMMAND = FileCommand(
    SALES_HISTORY,
    help="Fit demand to a file of past prices and sales. The CSV output is a catalogue for `price`.",
    doing="Fitting",
    things="groups have a curve",
    show=_show,
    account=_account,
    omitted=("points",),
)
