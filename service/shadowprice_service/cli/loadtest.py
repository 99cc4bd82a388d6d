"""`shadowprice loadtest`."""

import typer

commands = typer.Typer()
