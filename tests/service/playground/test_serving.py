from pathlib import Path

import pytest

from shadowprice_service import playground

STATIC = Path(playground.__file__).parent / "static"
TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}


def test_the_page_has_a_strict_policy(api):
    response = api.get("/")
    assert response.headers["content-type"].startswith("text/html")
    policy = dict(rule.split(" ", 1) for rule in response.headers["content-security-policy"].split("; "))
    assert policy["default-src"] == policy["frame-ancestors"] == "'none'"
    assert set(policy.values()) == {"'none'", "'self'", "'script'"}


@pytest.mark.parametrize("suffix", TYPES)
def test_files_are_served_with_their_type(api, suffix):
    files = list(STATIC.rglob(f"*{suffix}"))
    assert files
    for file in files:
        response = api.get(f"/playground/{file.relative_to(STATIC).as_posix()}")
        assert response.content == file.read_bytes()
        assert response.headers["content-type"].startswith(TYPES[suffix])


@pytest.mark.parametrize("path", ["absent.js", "css", "%2e%2e/__init__.py", "%00"])
def test_nothing_else_is_served(api, path):
    response = api.get(f"/playground/{path}")
    assert (response.status_code, response.json()["code"]) == (404, "not_found")


def test_it_is_not_part_of_the_api_description(api):
    assert [path for path in api.get("/openapi.json").json()["paths"] if path == "/" or "playground" in path] == []
