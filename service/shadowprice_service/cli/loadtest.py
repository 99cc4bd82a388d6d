"""`shadowprice loadtest`."""

import json
import math
import time
from typing import Annotated

import typer

commands = typer.Typer()

_BUSY_SHARE = 0.8


def _positive(value: float | None) -> float | None:
    if value is not None and not 0 < value < math.inf:
        raise typer.BadParameter("Give a number above 0.")
    return value


def _http_address(url: str) -> str:
    import httpx

    try:
        address = httpx.URL(url)
    except httpx.InvalidURL as error:
        raise typer.BadParameter(str(error)) from None
    if address.scheme not in ("http", "https") or not address.host or (address.port or 0) > 65535:
        raise typer.BadParameter("Give an address such as http://127.0.0.1:8000.")
    return url


def _header_text(key: str | None) -> str | None:
    if key and not (key.isascii() and key.isprintable()):
        raise typer.BadParameter("A key is printable ASCII.")
    return key and key.strip()


@commands.command()
def loadtest(
    url: Annotated[str, typer.Argument(callback=_http_address, help="A service of yours.")],
    seconds: Annotated[float, typer.Option(callback=_positive, help="How long to send for.")] = 10,
    requests: Annotated[int, typer.Option(min=1, help="Stop sooner, after this many requests.")] = 1_000_000,
    rate: Annotated[
        float | None, typer.Option(callback=_positive, help="Requests a second. By default, as many as are answered.")
    ] = None,
    connections: Annotated[int, typer.Option(min=1, max=1000, help="The most requests in flight.")] = 16,
    timeout: Annotated[float, typer.Option(callback=_positive, help="Seconds until a request has failed.")] = 35,
    api_key: Annotated[
        str | None, typer.Option(callback=_header_text, envvar="LOADTEST_API_KEY", help="A key, if one is needed.")
    ] = None,
    seed: Annotated[int, typer.Option(help="Chooses the requests.")] = 0,
    as_json: Annotated[bool, typer.Option("--json", help="Print the report as JSON.")] = False,
) -> None:
    """Send a mix of requests, check each answer, and report throughput, errors and latency.

    With --rate, latency runs from when a request was due, so queueing delay shows. Exits with 1 if any request fails.
    """
    from shadowprice_service.cli.load.report import show, summarise
    from shadowprice_service.cli.load.run import Plan, Unreachable, run

    start, processor_start = time.perf_counter(), time.process_time()
    try:
        samples, elapsed = run(Plan(url, seconds, requests, connections, rate, timeout, api_key, seed))
    except Unreachable as error:
        remedy = "Give a valid --api-key." if "401" in str(error) else "Check the address, and that the service is up."
        typer.echo(f"A first request failed ({error}), so no load was sent. {remedy}", err=True)
        raise typer.Exit(1) from None
    busy = (time.process_time() - processor_start) / (time.perf_counter() - start) > _BUSY_SHARE
    summary = summarise(samples, elapsed)
    if as_json:
        typer.echo(json.dumps(summary, indent=2))
    else:
        show(summary)
    if busy:
        typer.echo("This command used a whole core, so the service may hold more. Run several at once.", err=True)
    raise typer.Exit(1 if summary["errors"] else 0)
