"""The manual's snippets run and give the answers shown, its links hold, and its reference pages are complete."""

import ast
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path
from typing import NamedTuple

import pytest
import typer
from typer.testing import CliRunner

import shadowprice
from shadowprice_service import cli
from shadowprice_service.api.common.demand import SCHEMA_OF_MODEL
from shadowprice_service.api.problems import STATUS_OF_CODE
from shadowprice_service.api.routes import OPERATIONS
from tests.support.server import serving

ROOT = Path(__file__).parents[1]
PAGES = {page.name: page for page in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}
TEXT = {name: page.read_text(encoding="utf-8") for name, page in PAGES.items()}

FILE_COMMANDS = sorted(set(typer.main.get_command(cli.app).list_commands(None)) - {"serve", "loadtest"})
FILE_COMMAND = rf"shadowprice (?:{'|'.join(FILE_COMMANDS)}) "
FENCE = re.compile(r"^ *```(\w+)\n(.*?)^ *```", re.DOTALL | re.MULTILINE)
# Other shell blocks install, serve or deploy.
RUNNABLE = re.compile(rf"^(curl |cat |echo |printf |{FILE_COMMAND})", re.MULTILINE)
# A command with no pipe, redirection or expansion needs no shell, which saves starting Python for it.
PLAIN_COMMAND = re.compile(rf"^({FILE_COMMAND}(?:\\\n|[^\n\\|<>&;$*`])*)$", re.MULTILINE)


class Snippet(NamedTuple):
    language: str
    code: str
    shown: str | None


def snippets(page):
    """The blocks to run. A JSON block shows part of the answer to the request or command before it."""
    found = FENCE.findall(TEXT[page])
    for (language, code), (next_language, next_code) in zip(found, [*found[1:], ("", "")], strict=False):
        code = textwrap.dedent(code)
        if language == "python" or (language == "sh" and RUNNABLE.search(code)):
            answers_in_json = re.search("^curl |--format json", code, re.MULTILINE)
            yield Snippet(language, code, next_code if answers_in_json and next_language == "json" else None)


def run_shell(script):
    """What a script writes to standard output. Each command must succeed."""
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}", "no_proxy": "127.0.0.1"}
    output = ""
    for part in PLAIN_COMMAND.split(re.sub(r"^source .*", "", script, flags=re.MULTILINE)):
        if PLAIN_COMMAND.fullmatch(part):
            words = shlex.split(part.replace("\\\n", ""), comments=True)
            result = CliRunner().invoke(cli.app, words[1:], catch_exceptions=False)
            assert result.exit_code == 0, result.output
            output += result.stdout
        elif part.strip():
            done = subprocess.run(["sh", "-ec", part], env=environment, capture_output=True, text=True)
            assert done.returncode == 0, done.stderr
            output += done.stdout
    return output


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
    if not shutil.which("curl") and not os.environ.get("CI"):
        pytest.skip("curl is not installed")
    with serving() as running:
        yield running


@pytest.mark.parametrize("page", [page for page in PAGES if any(snippets(page))])
def test_snippets_give_the_answers_shown(page, tmp_path, monkeypatch, request):
    """A page's snippets run in order, in a folder that holds the examples, as a reader would run them."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    for language, code, shown in snippets(page):
        print(code)  # On a failure, the last one printed is at fault.
        if language == "python":
            exec(code, {"__name__": __name__})
            continue
        if "curl " in code:
            code = code.replace("http://127.0.0.1:8000", request.getfixturevalue("server").url)
        output = run_shell(code)
        if shown:
            assert_shown_in(json.loads(shown), json.loads(output))
        else:
            assert '"about:blank"' not in output


@pytest.mark.parametrize("command", FILE_COMMANDS)
def test_every_file_command_has_a_snippet(command):
    assert any(f"shadowprice {command} " in snippet.code for page in PAGES for snippet in snippets(page))


def test_the_readme_shows_what_the_example_gives():
    shown = dict(FENCE.findall(TEXT["README.md"]))["text"].splitlines()
    output = run_shell(f"shadowprice reprice {shlex.quote(str(ROOT / 'examples/orders.csv'))} --format table")
    assert [line for line in shown if " ".join(line.split()) not in " ".join(output.split())] == []


def anchors(page):
    headings = re.findall(r"^#+ (.*)", FENCE.sub("", page.read_text(encoding="utf-8")), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    broken = []
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", FENCE.sub("", TEXT[page])):
        target = PAGES[page].parent / (path or page)
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(f"{path}#{anchor}")
    assert broken == []


def test_the_readme_lists_every_page():
    assert [page for page in PAGES if page != "README.md" and f"(docs/{page})" not in TEXT["README.md"]] == []


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("routes.md", OPERATIONS),
        ("files.md", [f"shadowprice {command}" for command in FILE_COMMANDS]),
        ("demand.md", SCHEMA_OF_MODEL),
        ("library.md", [name for name in shadowprice.__all__ if name.islower()]),
    ],
)
def test_reference_pages_are_complete(page, names):
    assert [name for name in names if f"`{name}`" not in TEXT[page]] == []


def warning_codes():
    """The code of each `Notice` in the source, and of each `Caution`, which a fit turns into one."""
    for path in [*ROOT.glob("engine/**/*.py"), *ROOT.glob("service/**/*.py")]:
        source = path.read_text(encoding="utf-8")
        for node in ast.walk(ast.parse(source)) if re.search(r"(Notice|Caution)\(", source) else ():
            if isinstance(node, ast.Call) and ast.unparse(node.func).endswith(("Notice", "Caution")):
                texts = [each.value for each in node.args if isinstance(each, ast.Constant)]
                yield from (text for text in texts if re.fullmatch("[a-z_]+", str(text)))


def test_the_errors_page_has_a_row_for_every_code_and_no_other():
    first_cells = re.findall(r"^\| (`[^|]*)\|", TEXT["errors.md"], re.MULTILINE)
    assert set(re.findall(r"`(\w+)`", " ".join(first_cells))) == {*STATUS_OF_CODE, *warning_codes()}
