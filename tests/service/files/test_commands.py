import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

from shadowprice_service.cli import app
from tests.support.spreadsheets import HISTORY, rows_of, send

EXAMPLES = Path(__file__).parents[3] / "examples"
HEAD = "id,model,intercept,slope\n"


def run(*arguments, input=None):
    return CliRunner().invoke(app, list(map(str, arguments)), input=input, catch_exceptions=False)


def test_a_history_becomes_a_catalogue_and_then_prices(tmp_path):
    fitted = run("fit", EXAMPLES / "history.csv", "--covariates", "promotion", "-o", tmp_path / "curves.csv")
    priced = run("price", tmp_path / "curves.csv")
    assert (fitted.exit_code, fitted.stdout, priced.exit_code) == (0, "", 0)
    recommended = [(row["id"], row["price"]) for row in rows_of((tmp_path / "curves.csv").read_text())]
    assert [(row["id"], row["price"]) for row in rows_of(priced.stdout)] == recommended
    assert len(recommended) == 3
    assert "quantity from 'units'" in fitted.stderr


def test_json_output_is_the_routes_answer(api, tmp_path):
    run("fit", EXAMPLES / "history.csv", "--max-price", 20, "-o", tmp_path / "fit.JSON")
    answer = send(api, HISTORY, (EXAMPLES / "history.csv").read_bytes(), max_price=20)
    assert json.loads((tmp_path / "fit.JSON").read_bytes()) == answer


def test_the_table_shows_prices_and_explains_warnings():
    assert "8.75" in run("price", EXAMPLES / "catalog.csv", "--format", "table").stdout
    shown = run("fit", EXAMPLES / "history.csv", "--cost", 40, "--format", "table").stdout
    assert shown.count("extrapolation") == 1


def test_text_from_a_file_cannot_steer_the_terminal():
    result = run("price", "-", "--format", "table", input=HEAD + "[red]\x1b[2Ja,linear,9,-1\nb,\x1b[2J,9,-1")
    assert "[red] [2Ja" in result.stdout
    assert "\x1b[2J" not in result.output


def test_a_failed_row_exits_1_after_the_others_are_written():
    result = run("price", "-", input=HEAD + "a,linear,9,1\nb,linear,9,-1")
    assert (result.exit_code, rows_of(result.stdout)[1]["price"]) == (1, "4.5")
    assert "Row 2, column 'slope'" in result.stderr


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["price", "absent.csv"], "No such file"),
        (["price", EXAMPLES / "catalog.csv", "-o", "prices.pdf"], ".csv, .xlsx or .json"),
        (["price", EXAMPLES / "catalog.csv", "-o", "absent/prices.csv"], "No such file"),
        (["fit", EXAMPLES / "catalog.csv"], "Name it with --price"),
        (["fit", EXAMPLES / "history.csv", "--min-price", "-1"], "--min-price: Must be"),
    ],
)
def test_a_refusal_exits_2_with_its_reason(arguments, words):
    result = run(*arguments)
    assert (result.exit_code, result.stdout, words in result.stderr) == (2, "", True)


def test_the_input_is_never_overwritten(tmp_path):
    (path := tmp_path / "a.csv").write_text(content := HEAD + "a,linear,9,-1")
    assert (run("price", path, "-o", path).exit_code, path.read_text()) == (2, content)
