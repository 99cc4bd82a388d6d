"""`shadowprice serve`."""

import math
import os
import signal
import sys
import tempfile
from contextlib import ExitStack
from typing import Annotated

import typer

from shadowprice_service.pool.threads import thread_limits

commands = typer.Typer()

# Longer than proxies keep an idle connection (60 s is usual), so that they never reuse one as it closes.
_KEEP_ALIVE_SECONDS = 75


@commands.command()
def serve(
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="The port to listen on.")] = 8000,
    workers: Annotated[int, typer.Option(min=1, help="How many serving processes to run.")] = 1,
) -> None:
    """Run the HTTP service. SHADOWPRICE_* environment variables hold its settings."""
    os.environ.update(thread_limits(1))  # Before NumPy loads. Work done in place is too small for threads.

    import uvicorn

    from shadowprice_service.http.protocol import HttpProtocol
    from shadowprice_service.observability.logs import Log, logging_config
    from shadowprice_service.settings import Settings, faults_in_environment, unknown_variables

    if faults := faults_in_environment():
        typer.echo("\n".join(faults), err=True)
        raise typer.Exit(2)
    settings = Settings()
    if unknown := unknown_variables():
        Log(settings).write("warning", "These variables are not settings, and have no effect.", variables=unknown)
    # Uvicorn raises the signal again once it has drained. A clean stop should clean up, and exit with 0.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    with ExitStack() as stack:
        if workers > 1:
            folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="shadowprice-metrics-"))
            os.environ["PROMETHEUS_MULTIPROC_DIR"] = folder
        uvicorn.run(
            "shadowprice_service.serving:start",
            factory=True,
            host=host,
            port=port,
            workers=workers,
            http=HttpProtocol,
            ws="none",
            lifespan="on",
            log_config=logging_config(settings),
            access_log=False,
            proxy_headers=False,
            server_header=False,
            timeout_keep_alive=_KEEP_ALIVE_SECONDS,
            timeout_lame_duck=settings.drain_seconds,
            timeout_graceful_shutdown=math.ceil(settings.deadline_seconds) + 5,
            timeout_worker_healthcheck=30,  # The default kills a process that starts slowly on a busy machine.
        )
