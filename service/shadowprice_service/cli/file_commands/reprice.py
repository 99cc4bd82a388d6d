"""`shadowprice reprice`."""

from rich.console import Console
from rich.table import Table

from shadowprice import PriceList
from shadowprice_service.api.reprice.routes import REPRICE
from shadowprice_service.cli.file_command import FileCommand
from shadowprice_service.cli.file_display import plain_table, printable

_MOST_MOVES, _MOST_TESTS = 20, 5
_ROLES = {"group": "product", "cost_column": "cost"}
_STYLES = {"raise": "green", "lower": "cyan"}


def _show(prices: PriceList, console: Console) -> None:
    frame, period = prices.to_polars(), prices.summary.period
    console.print(printable(prices.summary.detail, "bold"))
    moves = frame.filter(frame["action"] != "hold").sort("gain", descending=True, maintain_order=True)
    if len(moves):
        table = _table("action", "today", "new", "change", f"gain a {period}", "chance", "evidence")
        for row in moves.head(_MOST_MOVES).iter_rows(named=True):
            numbers = _money(row["current_price"]), _money(row["price"]), f"{row['change']:+.1%}", f"{row['gain']:,.2f}"
            action = printable(row["action"], _STYLES[row["action"]])
            table.add_row(
                printable(_label(row["id"], row["name"])),
                action,
                *numbers,
                f"{row['chance_of_gain']:.0%}",
                row["evidence"],
            )
        console.print("", table)
    tests = frame.drop_nulls("test_value").sort("test_value", descending=True, maintain_order=True)
    if len(tests):
        table = _table("test low", "test high", f"{period}s", "value in a year")
        for row in tests.head(_MOST_TESTS).iter_rows(named=True):
            numbers = (
                _money(row["test_low"]),
                _money(row["test_high"]),
                str(row["test_periods"]),
                f"{row['test_value']:,.0f}",
            )
            table.add_row(printable(_label(row["id"], row["name"])), *numbers)
        console.print("", table)
    if len(moves):
        console.print("\nThe evidence is a product's own sales, or pooled from like products.", end="")
    console.print("\nFor every product, with its reason, add -o prices.xlsx.\n")


def _table(*headings: str) -> Table:
    table = plain_table()
    table.add_column("product", overflow="fold")
    for heading in headings:
        table.add_column(heading, justify="right", no_wrap=True)
    return table


def _label(id: str | None, name: str | None) -> str:
    return " ".join(filter(None, (id, name)))


def _money(price: float) -> str:
    return f"{price:,.2f}" if round(price, 2) == price else f"{price:.4g}"


def _account(prices: PriceList) -> list[str]:
    read = ", ".join(f"{_ROLES.get(role, role)} from '{name}'" for role, name in prices.used_columns.items())
    return [f"Read {read}.", prices.check.detail]


COMMAND = FileCommand(
    REPRICE,
    help="From an order export to a price list: raise, lower or hold each price, by at most 15% unless told otherwise.",
    doing="Repricing",
    things="products have a price",
    show=_show,
    account=_account,
    omitted=("points",),
)
