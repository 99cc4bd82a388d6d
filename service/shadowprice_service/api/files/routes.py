"""Catalogues and sales histories, sent as files."""

import inspect
import io
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Generic

from shadowprice_service.api.common.base import Answer
from shadowprice_service.api.files.schemas import CatalogAnswer, CatalogOptions, HistoryAnswer, HistoryOptions
from shadowprice_service.api.operations import Call, Operation, Reply, Work
from shadowprice_service.files.encoding import Source
from shadowprice_service.files.upload import Options, query_pairs, read_options, read_upload, wants_csv
from shadowprice_service.settings import Settings

if TYPE_CHECKING:
    from shadowprice_service.files.report import Report

_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
# Enough to keep even a tiny file, and the libraries that read it, out of the serving process.
_LEAST_SECONDS = 0.05
_XLSX_PACKING = 10


@dataclass(frozen=True)
class FileOperation(Operation, Generic[Options]):
    path: str
    function: Callable[[Source, Options, Settings], "Report"]
    options: type[Options]
    answer_schema: type[Answer]
    summary: str
    example: str
    seconds_per_byte: float

    def prepare(self, call: Call, settings: Settings) -> Work:
        read_options(self.options, query_pairs(call))
        size = len(call.body) * (_XLSX_PACKING if b"PK\x03\x04" in call.body[:1000] else 1)
        return Work(_LEAST_SECONDS + size * self.seconds_per_byte, lambda: self._finish(call, settings))

    def _finish(self, call: Call, settings: Settings) -> Reply:
        source, fields = read_upload(call)
        report = self.function(source, read_options(self.options, query_pairs(call) + fields), settings)
        output, as_csv = io.BytesIO(), wants_csv(call)
        (report.write_csv if as_csv else report.write_json)(output)
        return Reply(200, "text/csv; charset=utf-8" if as_csv else "application/json", output.getvalue())

    def describe(self) -> dict[str, Any]:
        text, binary = {"type": "string"}, {"type": "string", "format": "binary"}
        upload = {"file": {**binary, "description": "A CSV, TSV or xlsx file."}}
        content = {
            "multipart/form-data": {"schema": {"type": "object", "properties": upload, "required": ["file"]}},
            "text/csv": {"schema": text, "example": self.example},
            "text/tab-separated-values": {"schema": text},
            _XLSX: {"schema": binary},
        }
        return {
            "endpoint": lambda: None,  # FastAPI would read a real function's arguments as parameters.
            "name": self.function.__name__,
            "operation_id": self.function.__name__,
            "summary": self.summary,
            "description": inspect.getdoc(self.function),
            "response_model": self.answer_schema,
            "response_description": "JSON, or for `Accept: text/csv` a row for each result.",
            "responses": {200: {"content": {"text/csv": {"schema": text}}}},
            "openapi_extra": {"parameters": self._parameters(), "requestBody": {"required": True, "content": content}},
        }

    def _parameters(self) -> list[dict[str, Any]]:
        parameters = []
        for name, field in self.options.model_json_schema()["properties"].items():
            # A query has no null, and a list in it is one text.
            schema = {"type": "string"} if field.get("type") == "array" else field.get("anyOf", [field])[0]
            schema = {key: value for key, value in schema.items() if key not in ("title", "description")}
            parameters.append({"name": name, "in": "query", "description": field["description"], "schema": schema})
        return parameters


def price_catalog(source: Source, options: CatalogOptions, settings: Settings) -> "Report":
    """Price a product a row. A bad row fails alone, with its row number.

    The columns are `id`, `model`, that model's fields, `cost`, `capacity`, `min_sales`, `partial_orders`,
    `current_price`, `min_price`, `max_price`, `ladder`, `step`, `ending`, `min_margin`, `max_increase` and
    `max_decrease`. An empty cell is an absent field.
    """
    from shadowprice_service.files import catalog

    return catalog.price_catalog(source, options, settings)


def fit_sales_history(source: Source, options: HistoryOptions, settings: Settings) -> "Report":
    """Fit a curve to each group of rows, and with a cost recommend a price. The CSV answer is a catalogue.

    Obvious headers are found without being named. A problem document about the choice of columns lists the file's
    headers in `columns`.
    """
    from shadowprice_service.files import history

    return history.fit_history(source, options, settings)


CATALOG = FileOperation(
    "/v1/files/catalog",
    price_catalog,
    CatalogOptions,
    CatalogAnswer,
    "The best price for each row of a file",
    "id,model,intercept,slope,size,mean,cost\nwidget,linear,10000,-800,,,5\nseat,exponential,,,100,10,2\n",
    seconds_per_byte=1e-7,
)
SALES_HISTORY = FileOperation(
    "/v1/files/sales-history",
    fit_sales_history,
    HistoryOptions,
    HistoryAnswer,
    "Fit demand to a file of past sales",
    "product,price,units,cost\nmug,8,131,5\nmug,9,104,5\nmug,10,92,5\nmug,11,70,5\nmug,12,61,5\nmug,13,46,5\n",
    seconds_per_byte=5e-7,
)
