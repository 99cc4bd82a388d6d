"""Lists of outcomes with probabilities, which the engine takes as separate columns."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated

from pydantic import Field

from shadowprice import PricingError

Probability = Annotated[float, Field(ge=0, le=1, description="The chance of this outcome. The chances must sum to 1.")]


@contextmanager
def outcomes_in(field: str, column: str, key: str) -> Iterator[None]:
    """Point errors about the engine's `column` and its probabilities at the list `field`, whose items have `key`."""
    try:
        yield
    except PricingError as error:
        match error.field:
            case ("probabilities",):
                error.field = (field,)
            case (name, index, *rest) if name == column:
                error.field = (field, index, key, *rest)
        raise
