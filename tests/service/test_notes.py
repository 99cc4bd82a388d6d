"""A warning that only says what was done is shown as a note."""

import re
from pathlib import Path

from typer.testing import CliRunner

from shadowprice_service import playground
from shadowprice_service.cli import app
from shadowprice_service.cli.file_display import NOTE_CODES

ROOT = Path(__file__).parents[2]


def test_a_command_prints_notes_first_and_warnings_last():
    rows = "".join(f"{price},{price * sold},{sold}\n" for price, sold in {8: 131, 9: 104, 10: 92, 11: 70}.items())
    table = f"ref,revenue,units\n{rows}12,oops,5\n"
    *_, note, warning, _ = CliRunner().invoke(app, ["fit", "-", "--ignore", "ref"], input=table).stderr.splitlines()
    assert note.startswith("Note: ")
    assert "'revenue'" in note
    assert warning.startswith("Warning: ")
    assert "oops" in warning


def test_the_playground_has_the_same_notes_and_the_manual_knows_each():
    script = (Path(playground.__file__).parent / "static" / "upload" / "report.js").read_text(encoding="utf-8")
    assert set(re.findall(r"\w+", re.search(r"NOTE_CODES = \[(.*?)\]", script, re.DOTALL)[1])) == NOTE_CODES
    manual = (ROOT / "docs" / "errors.md").read_text(encoding="utf-8")
    assert [code for code in NOTE_CODES if f"`{code}`" not in manual] == []
