"""A route that takes a file. Its parameters and parts are the options of a table function in the engine."""

import io
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, BinaryIO

import shadowprice
from shadowprice import PricingError, TableOption, TableResult
from shadowprice_service.api.common.base import Answer
from shadowprice_service.api.files import answers
from shadowprice_service.api.files.engine_terms import limits_of, refusal_of
from shadowprice_service.api.files.upload import checked_options, query_pairs, read_upload
from shadowprice_service.api.operations import Call, Operation, Reply, Work, refusing_overflow
from shadowprice_service.settings import Settings

# Enough to keep even a tiny file, and the libraries that read it, out of the serving process.
_LEAST_SECONDS = 0.05
_XLSX_PACKING = 10

BOM = TableOption(
    "bom", "flag", "Start CSV with a byte order mark, which Excel needs to show accents.", False, section="Output"
)
_TEXT, _BINARY = {"type": "string"}, {"type": "string", "format": "binary"}
_FILE_TYPES = {
    "text/tab-separated-values": _TEXT,
    answers.XLSX: _BINARY,
    "application/octet-stream": _BINARY,
}


@dataclass(frozen=True)
class FileOperation(Operation):
    """A file route.

    Attributes:
        function: The engine's table function.
        example: A CSV file that the route accepts with no options.
        seconds_per_byte: The work for each byte of CSV.
        rules_seconds: The further work for a body that comes with `rules`.
        write_json: Writes the JSON answer, if that is not `answer_schema.of(result)`.
        name: The operation id, if that is not the function's name.
    """

    path: str
    function: Callable[..., TableResult]
    answer_schema: type[Answer]
    summary: str
    description: str
    example: str
    seconds_per_byte: float
    rules_seconds: Callable[[bytes], float] | None = None
    write_json: Callable[[Any, BinaryIO], None] | None = None
    name: str = ""

    @property
    def options(self) -> tuple[TableOption, ...]:
        return (*shadowprice.options_of(self.function), BOM)

    def prepare(self, call: Call, settings: Settings) -> Work:
        options = checked_options(self.options, query_pairs(call))
        size = len(call.body) * (_XLSX_PACKING if b"PK\x03\x04" in call.body[:1000] else 1)
        seconds = _LEAST_SECONDS + size * self.seconds_per_byte
        if self.rules_seconds is not None and ("rules" in options or b'name="rules"' in call.body):
            seconds += self.rules_seconds(call.body)
        return Work(seconds, lambda: self._finish(call, settings))

    def write(self, result: TableResult, media_type: str, output: BinaryIO, bom: bool = False) -> None:
        if media_type == answers.CSV:
            result.write_csv(output, bom=bom)
        elif media_type == answers.XLSX:
            result.write_xlsx(output)
        else:
            with refusing_overflow():
                self._write_json(result, output)

    def _write_json(self, result: TableResult, output: BinaryIO) -> None:
        if self.write_json is not None:
            self.write_json(result, output)
        else:
            answer = self.answer_schema.of(result)
            output.write(answer.__pydantic_serializer__.to_json(answer))

    def _finish(self, call: Call, settings: Settings) -> Reply:
        media_type, output = answers.preferred_type(call.accept), io.BytesIO()
        try:
            source, options = read_upload(call, self.options)
            bom = options.pop(BOM.name, False)
            self.write(self.function(source, limits=limits_of(settings), **options), media_type, output, bom)
        except PricingError as error:
            raise refusal_of(error) from None
        return Reply(
            200, f"{media_type}; charset=utf-8" if media_type == answers.CSV else media_type, output.getvalue()
        )

    def describe(self) -> dict[str, Any]:
        parts = {"file": {**_BINARY, "description": "CSV, TSV, xlsx, xls, ods, Parquet or JSON records."}}
        parameters = []
        for option in self.options:
            description = option.description + (" Comma-separated." if option.is_list else "")
            if option.kind in ("table", "json"):
                parts[option.name] = {**(_BINARY if option.kind == "table" else _TEXT), "description": description}
            else:
                schema = _query_schema(option)
                parameters.append({"name": option.name, "in": "query", "description": description, "schema": schema})
        content = {
            "multipart/form-data": {"schema": {"type": "object", "properties": parts, "required": ["file"]}},
            answers.CSV: {"schema": _TEXT, "example": self.example},
            **{media_type: {"schema": schema} for media_type, schema in _FILE_TYPES.items()},
        }
        name = self.name or self.function.__name__
        return {
            "endpoint": lambda: None,  # FastAPI would read a real function's arguments as parameters.
            "name": name,
            "operation_id": name,
            "summary": self.summary,
            "description": self.description,
            "response_model": self.answer_schema,
            "response_description": "JSON, or a row for each result if `Accept` asks for CSV or xlsx.",
            "responses": {200: {"content": {answers.CSV: {"schema": _TEXT}, answers.XLSX: {"schema": _BINARY}}}},
            "openapi_extra": {"parameters": parameters, "requestBody": {"required": True, "content": content}},
        }


def _query_schema(option: TableOption) -> dict[str, Any]:
    types = {"number": "number", "fraction": "number", "whole": "integer", "flag": "boolean"}
    schema: dict[str, Any] = {"type": types.get(option.kind, "string")}
    if option.choices:
        schema["enum"] = list(option.choices)
    if option.default not in (None, ()):
        schema["default"] = option.default
    if schema["type"] in ("number", "integer"):
        allowed = option.range
        if allowed.low > -float("inf"):
            schema["minimum" if allowed.includes_low else "exclusiveMinimum"] = allowed.low
        if allowed.high < float("inf"):
            schema["maximum" if allowed.includes_high else "exclusiveMaximum"] = allowed.high
    return schema
