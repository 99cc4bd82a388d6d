"""A client generated from the description can call every route."""

import importlib
import io
import json
import subprocess
import sys

import pytest

from shadowprice_service.api.operations import JsonOperation
from shadowprice_service.api.routes import OPERATIONS
from tests.support.examples import DOCUMENT, example_bytes, post_example
from tests.support.faults import PATIENCE_SECONDS
from tests.support.server import serving

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
JSON_OPERATIONS = {path: operation for path, operation in OPERATIONS.items() if isinstance(operation, JsonOperation)}


@pytest.fixture(scope="module")
def generated(tmp_path_factory):
    """Imports a module of the generated package."""
    folder = tmp_path_factory.mktemp("client")
    # The generator knows no spreadsheet types. Its client sends files as multipart uploads or as bytes.
    as_bytes = dict.fromkeys(["text/csv", "text/tab-separated-values", XLSX], "application/octet-stream")
    (folder / "config.json").write_text(json.dumps({"post_hooks": [], "content_type_overrides": as_bytes}))
    (folder / "openapi.json").write_text(json.dumps(DOCUMENT))
    options = ["--meta", "none", "--config", "config.json", "--output-path", "pricing_client", "--fail-on-warning"]
    command = [sys.executable, "-m", "openapi_python_client", "generate", "--path", "openapi.json", *options]
    result = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder)
        yield lambda name: importlib.import_module(f"pricing_client.{name}")


@pytest.fixture(scope="module")
def client(generated):
    with serving(api_keys="a-key", warm_workers=False) as server:
        options = {"httpx_args": {"trust_env": False}, "timeout": PATIENCE_SECONDS}
        with generated("client").AuthenticatedClient(server.url, token="a-key", **options) as connected:
            yield connected


def test_it_prices_with_typed_requests_and_answers(generated, client):
    models, route = generated("models"), generated("api.prices.optimal_price")
    demand = models.LinearDemand(model="linear", intercept=10_000, slope=-800)
    answer = route.sync(client=client, body=models.OptimalRequest(demand=demand, cost=5))
    assert (answer.price, answer.profit) == (8.75, 11_250)

    demand.slope = 800
    problem = route.sync(client=client, body=models.OptimalRequest(demand=demand))
    assert (problem.code, problem.errors[0].pointer) == ("invalid_request", "/demand/slope")


@pytest.mark.parametrize("path", [path for path in OPERATIONS if path not in JSON_OPERATIONS])
def test_every_file_routes_example_can_be_uploaded(api, generated, client, path):
    name = DOCUMENT["paths"][path]["post"]["operationId"]
    file = generated("types").File(io.BytesIO(example_bytes(path)), "example.csv")
    upload = getattr(generated("models"), f"{name.title().replace('_', '')}FilesBody")(file=file)
    assert generated(f"api.files.{name}").sync(client=client, body=upload).to_dict() == post_example(api, path).json()


@pytest.mark.parametrize("path", JSON_OPERATIONS)
def test_every_routes_example_survives_the_round_trip(api, generated, client, path):
    operation = JSON_OPERATIONS[path]
    route = generated(f"api.{path.split('/')[2]}.{operation.function.__name__}")
    request = getattr(generated("models"), operation.request.__name__).from_dict(operation.example)
    assert route.sync(client=client, body=request).to_dict() == api.answer(path, operation.example)
