"""The manual's snippets and requests run, and give the answers that it shows."""

import json
import os
import re
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

import shadowprice
from shadowprice_service.api.common.demand import SCHEMA_OF_MODEL
from shadowprice_service.api.problems import STATUS_OF_CODE
from shadowprice_service.api.routes import OPERATIONS
from tests.support.server import serving

ROOT = Path(__file__).parents[1]
PAGES = {page.name: page for page in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}
TEXT = {name: page.read_text(encoding="utf-8") for name, page in PAGES.items()}


def blocks(language, pattern=""):
    """Each matching fenced block, with the JSON block right after it if there is one."""
    for name, text in TEXT.items():
        found = re.findall(r"^ *```(\w+)\n(.*?)^ *```", text, re.DOTALL | re.MULTILINE)
        for number, ((kind, code), after) in enumerate(zip(found, [*found[1:], ("", "")], strict=False)):
            if kind == language and re.search(pattern, code, re.MULTILINE):
                yield pytest.param(
                    textwrap.dedent(code), after[1] if after[0] == "json" else None, id=f"{name}:{number}"
                )


def assert_shown_in(shown, answer):
    if isinstance(shown, dict):
        for key, value in shown.items():
            assert_shown_in(value, answer[key])
    elif isinstance(shown, list):
        for pair in zip(shown, answer, strict=True):
            assert_shown_in(*pair)
    else:
        assert answer == (pytest.approx(shown, rel=5e-3) if isinstance(shown, float) else shown)


@pytest.fixture(scope="module")
def server():
    with serving() as running:
        yield running


@pytest.fixture
def shell(tmp_path):
    """Runs commands in a scratch folder that holds the examples."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}", "no_proxy": "127.0.0.1"}

    def run(script):
        done = subprocess.run(["sh", "-ec", script], cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run


@pytest.mark.parametrize(("code", "_shown"), list(blocks("python")))
def test_python_snippets_run(code, _shown):
    exec(code, {"__name__": __name__})


@pytest.mark.skipif(not shutil.which("curl") and not os.environ.get("CI"), reason="curl is not installed")
@pytest.mark.parametrize(("command", "shown"), list(blocks("sh", r"\Acurl")))
def test_requests_give_the_answers_shown(server, shell, command, shown):
    output = shell(command.replace("http://127.0.0.1:8000", server.url))
    if shown:
        assert_shown_in(json.loads(shown), json.loads(output))
    else:
        assert '"about:blank"' not in output


@pytest.mark.parametrize(("commands", "_shown"), list(blocks("sh", r"^shadowprice (fit|price)")))
def test_commands_succeed(shell, commands, _shown):
    shell(re.sub(r"^source .*", "", commands, flags=re.MULTILINE))


@pytest.mark.parametrize("name", PAGES)
def test_links_lead_somewhere(name):
    targets = re.findall(r"\]\((?!http)([^)#]+)", TEXT[name])
    assert [target for target in targets if not (PAGES[name].parent / target).exists()] == []


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("routes.md", OPERATIONS),
        ("errors.md", STATUS_OF_CODE),
        ("demand.md", SCHEMA_OF_MODEL),
        ("library.md", [name for name in shadowprice.__all__ if name.islower()]),
    ],
)
def test_reference_pages_are_complete(page, names):
    assert [name for name in names if f"`{name}`" not in TEXT[page]] == []
