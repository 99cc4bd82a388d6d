import csv
import io
import json

import pytest
from typer.testing import CliRunner

from shadowprice_service.cli import app
from tests.support.choices import towns, visits

CHOICES, SHARES = "/v1/files/choices", "/v1/files/market-shares"
MONOPOLY, EQUILIBRIUM = "/v1/products/nested-logit", "/v1/products/nested-logit/equilibrium"
SURVEY = visits(0, gamma=0.5).to_csv(index=False)
LINE = "id,size,aisle,cost\nsmall,1,0,1\nmedium,2,0,1.5\n=large,3,1,9\n"
OPTIONS = {"attributes": "size", "nest": "aisle"}


def prices(answer):
    return [product["price"] for nest in answer["nests"] for product in nest["products"]]


def test_a_survey_becomes_a_priced_line_in_two_calls_in_either_scaling(api):
    found = []
    for scaled in False, True:
        parts = {"file": ("survey.csv", SURVEY), "products": ("line.csv", LINE)}
        fit = api.answer(CHOICES, files=parts, params=OPTIONS | {"scale_utilities": scaled})
        found.append([product["price"] for product in fit["recommendation"]])
        for flag in {}, {"scale_utilities": scaled}:
            priced = api.answer(MONOPOLY, {"nests": fit["nests"], **flag})
            assert [warning["code"] for warning in priced["warnings"]] == ["extrapolation"]
            found.append(prices(priced))
    assert found == [pytest.approx(found[0])] * 6


def test_shares_and_owners_give_back_todays_prices_as_an_equilibrium(api):
    frame = towns(0, gamma=0.6)
    options = {"attributes": "size", "nest": "kind", "owner": "maker", "instruments": "wage,rival_wage,rival_size"}
    fit = api.answer(SHARES, content=frame.to_csv(index=False), params=options)
    assert prices(api.answer(EQUILIBRIUM, {"nests": fit["nests"]})) == pytest.approx(frame["price"].tail(6).tolist())


@pytest.mark.parametrize(
    ("path", "body", "code"),
    [
        (CHOICES, "situation,choice,price\n1,1,3\n1,1,4\n", "invalid_request"),
        (CHOICES, "situation,choice,price\n1,1,3\n1,0,4\n2,0,5\n2,1,4\n", "not_identifiable"),
        (SHARES, "market,share,price\n1,0.5,3\n1,0.5,4\n", "invalid_request"),
        (
            SHARES + "?instruments=z",
            "market,share,price,z\n1,0.5,3,1\n2,0.4,4,2\n3,0.3,5,2\n4,0.2,6,1\n",
            "weak_instruments",
        ),
    ],
)
def test_refusals(api, path, body, code):
    assert api.problem(path, content=body, code=code)["status"] == 422


def test_the_command_prices_a_line(api, tmp_path):
    (tmp_path / "survey.csv").write_text(SURVEY)
    (tmp_path / "line.csv").write_text(LINE)
    command = ["choices", str(tmp_path / "survey.csv"), "--attributes", "size", "--nest", "aisle"]
    as_json = CliRunner().invoke(app, [*command, "--format", "json"])
    assert json.loads(as_json.stdout) == api.answer(CHOICES, content=SURVEY, params=OPTIONS)
    assert "--products" in as_json.stderr

    command += ["--products", str(tmp_path / "line.csv")]
    rows = list(csv.DictReader(io.StringIO(CliRunner().invoke(app, command).stdout)))
    assert [row["id"] for row in rows] == ["small", "medium", "'=large"]
    assert f"{float(rows[0]['price']):.2f}" in CliRunner().invoke(app, [*command, "--format", "table"]).stdout


def test_the_command_shows_implied_costs():
    arguments = ["market-shares", "-", "--owner", "maker", "--instruments", "wage", "--format", "table"]
    result = CliRunner().invoke(app, arguments, input=towns(0).to_csv(index=False))
    assert (result.exit_code, "implied cost" in result.stdout) == (0, True)
