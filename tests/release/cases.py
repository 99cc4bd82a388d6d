"""Every case by name. Each is a function of an HTTP client, and returns what it saw as plain JSON."""

import json
import tempfile
from functools import partial
from pathlib import Path

from typer.testing import CliRunner

import shadowprice
from shadowprice_service import cli
from tests.release import inputs, plain, surface
from tests.release.http_cases import REQUESTS
from tests.release.library_cases import CALLS

_NAMED = "--group a --price b --quantity c --cost-column h"
COMMANDS = {
    "price": ("price FILE", inputs.CATALOG),
    "price options": ("price - --model linear --decimal comma --ignore Note --format json", inputs.EUROPEAN_CATALOG),
    "price to a file": ("price FILE --model linear --encoding utf-8 -o OUT.csv", inputs.EUROPEAN_CATALOG),
    "price refuses": ("price FILE", "id,model,intercept,slope,capcity\na,linear,9,-1,2\n"),
    "fit": (
        "fit FILE --model linear --method least_squares --covariates promotion --at promotion:0 "
        "--min-price 5 --max-price 30 --step 1 --ending 0.99",
        inputs.HISTORY,
    ),
    "fit to a file": (f"fit FILE {_NAMED} --model logit --trials d --output OUT.json", inputs.NAMED_HISTORY),
    "fit refuses": ("fit FILE --model cubic", inputs.HISTORY),
}
# `fit` commands whose output people have saved, and will give to a later `price`.
SAVED_FITS = {
    "auto": ("fit FILE --ending 0.99 --max-price 30", inputs.HISTORY),
    "hybrid": (f"fit FILE {_NAMED} --model hybrid --exposure e --categories g", inputs.NAMED_HISTORY),
    "survey": ("fit FILE --quantity answer --yes sure --model exponential --cost 2", inputs.SURVEY),
}


def run_command(line, text):
    """The exit status and the output of a command on a file that holds `text`."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "FILE").write_text(text, encoding="utf-8")
        words = [str(Path(folder, word)) if word.startswith(("FILE", "OUT")) else word for word in line.split()]
        result = CliRunner().invoke(cli.app, words, input=text, catch_exceptions=False)
        written = [path.read_text(encoding="utf-8-sig") for path in Path(folder).glob("OUT*")]
    return result.exit_code, written[0] if written else result.stdout


def command(line, text, client=None):
    status, output = run_command(line, text)
    read = plain.from_json(json.loads(output)) if output.startswith("{") else plain.from_csv(output)
    return {"status": status, "output": read}


def request(method, path, arguments, client):
    response = client.request(method, path, **arguments)
    media_type = response.headers["content-type"].partition(";")[0]
    seen = {"status": response.status_code, "type": media_type, "has id": "x-request-id" in response.headers}
    if media_type.endswith("json"):
        seen["body"] = plain.from_json(response.json())
    elif media_type == "text/csv":
        seen["body"] = plain.from_csv(response.text)
    return seen


def call(function, client):
    try:
        return plain.from_python(function())
    except shadowprice.PricingError as error:
        return {"raises": plain.from_python(error)}


CASES = {
    "signatures": lambda client: surface.signatures(),
    "flags": lambda client: surface.flags(),
    "settings": lambda client: surface.settings(),
    "metrics": surface.metrics,
    "openapi routes": surface.routes,
    "openapi schemas": surface.schemas,
    **{f"http: {name}": partial(request, *parts) for name, parts in REQUESTS.items()},
    **{f"library: {name}": partial(call, function) for name, function in CALLS.items()},
    **{f"command: {name}": partial(command, *parts) for name, parts in COMMANDS.items()},
}
