"""`shadowprice fit` and `shadowprice price`."""

import typer

commands = typer.Typer()
