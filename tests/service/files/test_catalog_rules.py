"""Rules on a catalogue file, by the route, the command and the library."""

import json

import pytest
from typer.testing import CliRunner

import shadowprice
from shadowprice_service.cli import app
from tests.support.spreadsheets import CATALOG, rows_of, send, warnings_of

SHELF = b"""id,model,intercept,slope,cost,current_price,step,family,tags,competitor_price
1,linear,100,-5,4,10,0.5,,fresh | key item,10
2,linear,60,-6,2,5,0.5,jam,fresh,
3,linear,60,-6,4,5,0.5,jam,,
4,linear,100,-5,4,10,0.5,,,8
"""
RULES = {
    "targets": [{"measure": "competitor_index", "max": 1, "tag": "key item"}],
    "relations": [{"cheaper": 1, "dearer": 4, "gap": 3}],
}
# Row 1 would rather charge 12, and row 4 too. The jams share the mean of their own best prices, 6 and 7.
PRICES = [10, 6.5, 6.5, 13]


def parts(content, rules):
    return {"files": {"file": content, "rules": json.dumps(rules).encode()}}


def test_the_route_the_command_and_the_library_agree(api, tmp_path):
    answer = api.answer(CATALOG, **parts(SHELF, RULES))
    assert [row["price"] for row in answer["results"]] == PRICES
    assert (answer["status"], answer["totals"]["profit"], answer["warnings"]) == ("optimal", 762, [])
    assert (answer["targets"][0]["value"], answer["targets"][0]["binding"]) == (1, True)

    (tmp_path / "rules.json").write_text(json.dumps(RULES))
    result = CliRunner().invoke(app, ["price", "-", "--rules", str(tmp_path / "rules.json")], input=SHELF)
    assert [float(row["price"]) for row in rows_of(result.stdout)] == PRICES
    assert "Total profit: 762, against 720 today" in result.stderr

    prices = shadowprice.price_catalog(SHELF, rules=RULES)
    assert (prices.to_polars()["price"].to_list(), prices.summary.totals.profit) == (PRICES, 762)


def test_without_rules_only_families_count_and_warnings_say_so(api):
    answer = send(api, CATALOG, SHELF)
    assert [row["price"] for row in answer["results"]] == [12, 6.5, 6.5, 12]
    assert "'tags', 'competitor_price'" in warnings_of(answer)["ignored_columns"]
    assert "families_share_a_price" in warnings_of(answer)
    assert [row["price"] for row in send(api, CATALOG, SHELF, ignore="family")["results"]] == [12, 6, 7, 12]


def test_a_family_with_no_price_fails_alone(api):
    rows = ["a,1,,", "a,3,,", "b,2,,4", "b,2,5,", "c,2,,", "c,x,,", ",2,,", "d,2,,", "d,4,,"]
    content = "intercept,slope,family,cost,min_price,max_price\n" + "".join(f"60,-6,{row}\n" for row in rows)
    results = send(api, CATALOG, content, model="linear")["results"]
    assert [row.get("price", 0) for row in results] == pytest.approx([6, 6, 0, 0, 0, 0, 6, 6.5, 6.5], rel=1e-5)
    assert results[3]["error"]["code"] == "infeasible"
    assert results[3]["error"]["detail"].startswith("Row 5, column 'family': The family 'b' shares one price")
    assert "Another row of its family" in results[4]["error"]["detail"]


def test_many_families_fail_alone_and_are_named_by_their_rows(api):
    rows = "".join(f"60,-6,{family},2,,4\n60,-6,{family},2,{5 * (family % 2)},\n" for family in range(20))
    results = send(api, CATALOG, f"intercept,slope,family,cost,min_price,max_price\n{rows}", model="linear")["results"]
    assert [row.get("price") for row in results] == [4, 4, None, None] * 10
    assert [(row["status"], row["binding"]) for row in results[::4]] == [("optimal", ["max_price"])] * 10
    assert "(row 40, row 41)" in results[-1]["error"]["detail"]


def test_a_warning_names_the_files_own_row_and_column(api):
    answer = send(api, CATALOG, "intercept,slope,family,cost\n9,-9,,0\n100,-5,a,4\n60,-6,a,2\n", model="linear")
    assert "for row 4. To keep them on sale, set max_increase." in warnings_of(answer)["priced_out"]


@pytest.mark.parametrize(
    ("row", "rules", "pointer", "words"),
    [
        (b"5,linear,9,x,1,2,,,,", {}, "/file", "Row 6, column 'slope'"),
        (b"5,linear,9,1,1,2,,,,", {}, "/file", "Row 6, column 'slope': Must be negative"),
        (b"5,linear,9,-1,1,2,,,,0", {}, "/file", "Row 6, column 'competitor_price'"),
        (b"5,linear,9,-1,1,,,,,", {"targets": [{"measure": "changes", "max": 1}]}, "/file", "Row 6, column 'current_"),
        (b"4,linear,9,-1,1,2,,,,", RULES, "/rules/relations/0/dearer", "2 items have the id 4"),
        (b"", {"target": []}, "/rules/target", "Did you mean 'targets'"),
        (b"", {"targets": [{"measure": "profit", "min": 1, "tag": "Fresh"}]}, "/rules/targets/0/tag", "mean 'fresh'"),
    ],
)
def test_a_bad_row_or_rule_refuses_the_file(api, row, rules, pointer, words):
    [error] = api.problem(CATALOG, **parts(SHELF + row, rules))["errors"]
    assert error["pointer"] == pointer
    assert words in error["detail"]
