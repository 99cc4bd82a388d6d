"""`shadowprice fit` and `shadowprice price`. Their options are those of the file routes, and are checked there."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

commands = typer.Typer()


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


def _option(help: str, metavar: str, panel: str) -> Any:
    return typer.Option(help=help, metavar=metavar, rich_help_panel=panel, show_default=False)


def _column(help: str, metavar: str = "COLUMN") -> Any:
    return _option(help, metavar, "Columns (obvious headers are found without these)")


File = Annotated[Path, typer.Argument(help="A CSV, TSV or xlsx file, or - for standard input.", metavar="FILE")]
Output = Annotated[Path | None, typer.Option("--output", "-o", help="Write the results to this .csv or .json file.")]
Form = Annotated[Format | None, typer.Option("--format", help="By default a table on a terminal, and CSV in a pipe.")]
Decimal = Annotated[str | None, _option("The decimal mark, where 1,234 is ambiguous.", "point|comma", "Reading")]
Encoding = Annotated[str | None, _option("The text encoding, such as cp1250.", "NAME", "Reading")]
Sheet = Annotated[str | None, _option("The worksheet of an xlsx file.", "NAME", "Reading")]
Ignore = Annotated[list[str] | None, _option("Columns to leave out without a warning.", "A,B", "Reading")]
_MODELS = "auto (the default), linear, exponential, constant_elasticity, logit or hybrid."


@commands.command()
def fit(
    file: File,
    output: Output = None,
    form: Form = None,
    price: Annotated[str | None, _column("Prices.")] = None,
    quantity: Annotated[str | None, _column("Units sold, or yes/no answers.")] = None,
    group: Annotated[str | None, _column("What tells products apart. '' fits all rows together.")] = None,
    trials: Annotated[str | None, _column("How many were offered the price, or a number for every row.")] = None,
    exposure: Annotated[str | None, _column("How long the price ran, or how much traffic saw it.")] = None,
    sold_out: Annotated[str | None, _column("Whether stock ran out.")] = None,
    cost_column: Annotated[str | None, _column("Unit costs.")] = None,
    covariates: Annotated[list[str] | None, _column("Other drivers of demand: numbers or labels.", "A,B")] = None,
    categories: Annotated[list[str] | None, _column("Covariates to read as labels, even if numbers.", "A,B")] = None,
    yes: Annotated[list[str] | None, _column("The answers under --quantity that mean a purchase.", "A,B")] = None,
    model: Annotated[str | None, _option(_MODELS, "NAME", "Fitting")] = None,
    method: Annotated[str | None, _option("likelihood (the default) or least_squares.", "NAME", "Fitting")] = None,
    link: Annotated[str | None, _option("The link of a hybrid model.", "exp|logistic", "Fitting")] = None,
    at: Annotated[list[str] | None, _option("Covariate values for the curve.", "NAME:VALUE", "Fitting")] = None,
    cost: Annotated[str | None, _option("The unit cost. With it, a price is recommended.", "N", "Pricing")] = None,
    min_price: Annotated[str | None, _option("The lowest price to recommend.", "N", "Pricing")] = None,
    max_price: Annotated[str | None, _option("The highest price to recommend.", "N", "Pricing")] = None,
    step: Annotated[str | None, _option("Only multiples of this, plus --ending.", "N", "Pricing")] = None,
    ending: Annotated[str | None, _option("Only prices with this ending, such as 0.99.", "N", "Pricing")] = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
    ignore: Ignore = None,
) -> None:
    """Fit demand to a file of past prices and sales. The CSV output is a catalogue for `price`."""
    arguments = dict(locals())
    from shadowprice_service.cli.file_job import FIT

    raise typer.Exit(FIT.run(**arguments))


@commands.command()
def price(
    file: File,
    output: Output = None,
    form: Form = None,
    model: Annotated[str | None, _option("The demand model of rows that name none.", "NAME", "Reading")] = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
    ignore: Ignore = None,
) -> None:
    """Find the best price for each row of a catalogue."""
    arguments = dict(locals())
    from shadowprice_service.cli.file_job import PRICE

    raise typer.Exit(PRICE.run(**arguments))
