"""The `shadowprice` command. Each subcommand imports what it needs only when it runs."""

import typer

from shadowprice_service.cli import loadtest, serve
from shadowprice_service.cli.file_commands import WithFileCommands

app = typer.Typer(cls=WithFileCommands, add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
for module in serve, loadtest:
    app.add_typer(module.commands)


@app.callback()
def _about() -> None:
    """The price that earns most, or a clear reason why there is none."""


def main() -> None:
    app()
