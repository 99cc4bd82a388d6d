import json
import re

import pytest

from tests.release.cases import CASES, command
from tests.release.compare import differences, including, starting
from tests.release.corrections import CORRECTIONS
from tests.release.http_cases import REQUESTS
from tests.release.record import RECORDINGS

RECORDED = {
    f"{file.stem} {entry['case']}": entry
    for file in sorted(RECORDINGS.glob("*.jsonl"))
    for entry in map(json.loads, file.read_text().splitlines())
}


@pytest.mark.parametrize("entry", RECORDED.values(), ids=RECORDED)
def test_nothing_released_is_lost_or_changed(api, entry):
    name = entry["case"]
    now = command("price FILE", entry["saved"]) if "saved" in entry else CASES[name](api)
    corrected = [correction.paths for correction in CORRECTIONS if name in correction.cases]
    broken = [
        f"{path} {change}"
        for path, change in differences(entry["saw"], json.loads(json.dumps(now)))
        if not any(re.search(paths, path) for paths in corrected)
    ]
    if broken:
        pytest.fail("\n".join(broken), pytrace=False)


def test_every_released_route_is_replayed_and_every_correction_names_a_case():
    recorded = {entry["case"]: entry["saw"] for entry in RECORDED.values()}
    answered = {
        path.partition("?")[0]
        for name, (_, path, _) in REQUESTS.items()
        if recorded.get(f"http: {name}", {}).get("status") == 200
    }
    assert {route.split()[1] for route in recorded["openapi routes"]} - answered == {"/metrics"}
    assert {name for correction in CORRECTIONS for name in correction.cases} <= set(recorded)


@pytest.mark.parametrize(
    ("old", "grown", "broken"),
    [
        ({"a": 1.0}, {"a": 1.0 + 1e-9, "b": 2}, {"a": 1.001}),
        ({"a": None}, {"a": None, "b": 2}, {}),
        ([1, 2], [1, 2], [1, 2, 3]),
        (1, 1, 1.0),
        (including("ab"), including("cba"), including("ac")),
        (starting("ab"), starting("abc"), starting("acb")),
    ],
)
def test_the_comparison_passes_additions_and_catches_changes(old, grown, broken):
    assert not list(differences(old, grown))
    assert list(differences(old, broken))
