"""`shadowprice serve`."""

from typing import Annotated

import typer

commands = typer.Typer()


@commands.command()
def serve(
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="The port to listen on.")] = 8000,
    workers: Annotated[int, typer.Option(min=1, help="How many serving processes to run.")] = 1,
) -> None:
    """Run the HTTP service."""
    import uvicorn

    uvicorn.run("shadowprice_service.app:create_app", factory=True, host=host, port=port, workers=workers)
