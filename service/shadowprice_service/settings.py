"""Settings, read from `SHADOWPRICE_*` environment variables."""

from typing import Annotated

from pydantic import Field
from pydantic_settings import BaseSettings, SettingsConfigDict

from shadowprice import TooLarge

ENV_PREFIX = "SHADOWPRICE_"

Limit = Annotated[int, Field(ge=1)]


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix=ENV_PREFIX, frozen=True, allow_inf_nan=False)

    max_body_bytes: Limit = 64 * 2**20
    max_batch_items: Limit = 200_000
    max_file_rows: Limit = 1_000_000
    max_periods: Limit = 10_000
    max_segments: Limit = 5_000
    max_nested_logit_products: Limit = 200_000
    max_linear_products: Limit = 1_000
    max_dynamic_stock: Limit = 10_000
    deadline_seconds: Annotated[float, Field(gt=0)] = 30.0

    def enforce(self, limit: str, count: float, things: str, *field: str | int) -> None:
        """Refuse a count that is past the setting named `limit`."""
        if count > (most := getattr(self, limit)):
            detail = f"{count:,.12g} {things} are past the limit of {most:,}."
            raise TooLarge(f"{detail} Send fewer, or raise {ENV_PREFIX}{limit.upper()}.", *field)

    def enforce_deadline(self, seconds: float, remedy: str) -> None:
        """Refuse work that is sure to pass the deadline. Estimates are rough, so they get some room."""
        if not seconds <= 2 * self.deadline_seconds:
            raise TooLarge(
                f"This request needs about {seconds:,.3g} s of work, past the deadline of {self.deadline_seconds:g} s. "
                f"{remedy}, or raise {ENV_PREFIX}DEADLINE_SECONDS."
            )
