"""From the bytes of a JSON body to a checked request, at a cost that bad input cannot inflate.

As Python objects, JSON takes up to 25 times its size, and each fault that Pydantic finds takes 400 bytes more. So a
large body is first checked a piece at a time (`screening`, over `pieces`), and is parsed whole only if it passes.
`limits` enforces the lengths that schemas declare.
"""

from typing import TypeVar

from pydantic import BaseModel

from shadowprice_service.api.json_body.limits import enforce_list_limits
from shadowprice_service.api.json_body.pieces import PIECE_BYTES
from shadowprice_service.api.json_body.screening import screen
from shadowprice_service.api.parsing import as_utf8, read_json, validate
from shadowprice_service.settings import Settings

Model = TypeVar("Model", bound=BaseModel)


def read_request(schema: type[Model], body: bytes, settings: Settings) -> Model:
    if len(body) > PIECE_BYTES:
        body, refused_items = screen(schema, as_utf8(body), settings)
    else:
        refused_items = {}
    data = read_json(body)
    for (field, index), item in refused_items.items():
        data[field][index] = item
    enforce_list_limits(schema, data, settings)
    return validate(schema, data)
