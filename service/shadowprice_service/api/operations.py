"""An operation turns a request's bytes into a reply's bytes, and knows nothing of sockets or processes.

That lets the same code answer in the serving process or in a worker.
"""

import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple, get_type_hints

from pydantic import ValidationError

from shadowprice import PricingError
from shadowprice_service.api.common.base import Answer, Request
from shadowprice_service.api.json_body import read_request
from shadowprice_service.api.problems import PROBLEM_JSON, Refusal
from shadowprice_service.settings import Settings

_OUT_OF_RANGE = "The answer is too large for a floating-point number. Use larger units of money or quantity."


class Call(NamedTuple):
    """The parts of an HTTP request that an answer can depend on."""

    body: bytes
    content_type: str = ""
    accept: str = ""
    query: str = ""


class Reply(NamedTuple):
    status: int
    media_type: str
    body: bytes

    @classmethod
    def refusing(cls, error: PricingError | Refusal) -> "Reply":
        refusal = Refusal.of(error)
        return cls(refusal.status, PROBLEM_JSON, refusal.document())


class Work(NamedTuple):
    """A request that passed its checks: its rough cost, and the function that answers it."""

    seconds: float
    finish: Callable[[], Reply]


@contextmanager
def refusing_overflow() -> Iterator[None]:
    """An answer's schema refuses NaN and infinity, which would otherwise go out as null. Tell the caller why."""
    try:
        yield
    except ValidationError as error:
        if any(fault["type"] == "finite_number" for fault in error.errors()):
            raise Refusal("invalid_request", _OUT_OF_RANGE) from None
        raise


class Operation(ABC):
    path: str

    @abstractmethod
    def prepare(self, call: Call, settings: Settings) -> Work:
        """Check the request and its limits. This stays cheap for a small body; `finish` does the work."""

    @abstractmethod
    def describe(self) -> dict[str, Any]:
        """The arguments of FastAPI's `add_api_route` that document this operation."""

    def answer(self, call: Call, settings: Settings) -> Reply:
        try:
            return self.prepare(call, settings).finish()
        except (PricingError, Refusal) as error:
            return Reply.refusing(error)


@dataclass(frozen=True)
class JsonOperation(Operation):
    path: str
    function: Callable[[Any], Answer]
    request: type[Request]
    summary: str
    example: dict[str, Any]

    def prepare(self, call: Call, settings: Settings) -> Work:
        if call.query:
            raise Refusal("invalid_request", "This route takes no query parameters. Put every field in the JSON body.")
        request = read_request(self.request, call.body, settings)
        seconds = request.estimate_seconds(settings)
        settings.enforce_deadline(seconds, request.less_work)
        return Work(seconds, lambda: self._finish(request))

    def _finish(self, request: Request) -> Reply:
        with refusing_overflow():
            answer = self.function(request)
        return Reply(200, "application/json", answer.__pydantic_serializer__.to_json(answer))

    def describe(self) -> dict[str, Any]:
        return {
            "endpoint": self.function,
            "operation_id": self.function.__name__,
            "summary": self.summary,
            "description": inspect.getdoc(self.function),
            "openapi_extra": {"requestBody": {"content": {"application/json": {"example": self.example}}}},
        }


def operation(path: str, summary: str, example: dict[str, Any]) -> Callable[[Callable[[Any], Answer]], JsonOperation]:
    """Declare a JSON route from a function of one `request`. The function's name is its operation id."""
    return lambda function: JsonOperation(path, function, get_type_hints(function)["request"], summary, example)
