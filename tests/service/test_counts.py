import json

import pytest

from shadowprice_service.api.counts import WORTH_A_LOOK_BYTES
from shadowprice_service.api.operations import Call
from shadowprice_service.api.routes import OPERATIONS
from shadowprice_service.settings import Settings

THREE = [{}] * 3  # Invalid too, so the refusal shows which check came first.


def refusal(path, body, **limits):
    call = Call(json.dumps(body).encode().ljust(WORTH_A_LOOK_BYTES + 1))
    return json.loads(OPERATIONS[path].answer(call, Settings(**limits)).body)


@pytest.mark.parametrize(
    ("path", "body", "limit"),
    [
        ("/v1/horizon/quasi-static", {"periods": THREE}, "max_periods"),
        ("/v1/menus/design", {"segments": THREE}, "max_segments"),
        ("/v1/prices/optimal", {"demand": {"segments": THREE}}, "max_segments"),
        ("/v1/demand/fit", {"observations": THREE}, "max_file_rows"),
        ("/v1/products/nested-logit", {"nests": [{"products": [{}]}] * 3}, "max_nested_logit_products"),
    ],
)
def test_a_long_list_is_refused_before_its_entries_are_checked(path, body, limit):
    assert limit.upper() in refusal(path, body, **{limit: 2})["detail"]
    assert refusal(path, body, **{limit: 3})["code"] == "invalid_request"


@pytest.mark.parametrize("body", [[], None, {"demand": 1, "nests": [1, {"products": 2}], "periods": "many"}])
def test_a_body_of_the_wrong_shape_is_left_to_the_schema(body):
    assert refusal("/v1/prices/optimal", body, max_periods=1)["code"] == "invalid_request"
