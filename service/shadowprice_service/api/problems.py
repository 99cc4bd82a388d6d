"""RFC 9457 problem documents, and the one place where engine errors become HTTP statuses."""

from collections.abc import Iterable, Sequence
from http import HTTPStatus
from typing import TYPE_CHECKING

from pydantic import BaseModel, Field

if TYPE_CHECKING:
    from shadowprice import PricingError

PROBLEM_JSON = "application/problem+json"

STATUS_OF_CODE = {
    "malformed_body": 400,
    "unauthorized": 401,
    "not_found": 404,
    "method_not_allowed": 405,
    "too_large": 413,
    "invalid_request": 422,
    "no_finite_optimum": 422,
    "infeasible": 422,
    "not_identifiable": 422,
    "demand_rises_with_price": 422,
    "not_converged": 422,
    "weak_instruments": 422,
    "headers_too_large": 431,
    "internal_error": 500,
    "overloaded": 503,
    "deadline_exceeded": 504,
}


class FieldError(BaseModel):
    """One fault in the request."""

    pointer: str = Field(description="A JSON Pointer to the field in the request, such as `/demand/slope`.")
    detail: str = Field(description="What is wrong with it, and what to send instead.")


class Problem(BaseModel):
    """An RFC 9457 problem document."""

    type: str = Field(description="Always `about:blank`. Branch on `code`.")
    title: str = Field(description="The name of the HTTP status.")
    status: int = Field(description="The HTTP status.")
    code: str = Field(description=f"One of {', '.join(f'`{code}`' for code in STATUS_OF_CODE)}.")
    detail: str = Field(description="The cause and the remedy.")
    errors: list[FieldError] | None = Field(None, description="The fields at fault, where the cause lies in fields.")
    columns: list[str] | None = Field(None, description="A file's headers, where the cause is the choice of columns.")


class Refusal(Exception):
    """Raised anywhere in the service to answer with a problem document."""

    columns: list[str] | None = None

    def __init__(self, code: str, detail: str, errors: list[FieldError] | None = None) -> None:
        super().__init__(code, detail, errors)
        self.code, self.detail, self.errors = code, detail, errors
        self.status = STATUS_OF_CODE[code]

    @classmethod
    def of(cls, error: "PricingError | Refusal") -> "Refusal":
        if isinstance(error, Refusal):
            return error
        if not error.field and error.code != "invalid_request":
            return cls(error.code, error.detail)
        return cls.at(error.code, [FieldError(pointer=pointer(error.field), detail=error.detail)])

    @classmethod
    def at(cls, code: str, errors: list[FieldError], total: int = 0) -> "Refusal":
        """A refusal for faults in fields. `total` counts them all where only some are listed."""
        return cls(code, summary(errors[0].pointer, errors[0].detail, max(total, len(errors))), errors)

    def under(self, parent: Sequence[str | int]) -> "Refusal":
        """The same refusal, for a value that stands at `parent` in a larger request."""
        errors = self.errors or [FieldError(pointer="", detail=self.detail)]
        moved = [FieldError(pointer=pointer(parent) + error.pointer, detail=error.detail) for error in errors]
        return self.at(self.code, moved) if parent else self

    def document(self) -> bytes:
        title = HTTPStatus(self.status).phrase
        faults = {"code": self.code, "detail": self.detail, "errors": self.errors, "columns": self.columns}
        problem = Problem.model_validate({"type": "about:blank", "title": title, "status": self.status, **faults})
        return problem.model_dump_json(exclude_none=True).encode()


def summary(first_pointer: str, first_detail: str, total: int) -> str:
    """The `detail` of a refusal for `total` faults in fields."""
    detail = f"{first_pointer}: {first_detail}" if first_pointer else first_detail
    return f"{detail} ({total - 1:,} more found.)" if total > 1 else detail


def pointer(path: Iterable[str | int]) -> str:
    """The RFC 6901 JSON Pointer for a path of keys and indices."""
    return "".join("/" + str(part).replace("~", "~0").replace("/", "~1") for part in path)
