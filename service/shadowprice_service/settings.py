"""Settings, read from `SHADOWPRICE_*` environment variables."""

import difflib
import os
import re
from typing import Annotated, Any, Literal

from pydantic import Field, SecretStr, ValidationError, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

ENV_PREFIX = "SHADOWPRICE_"
_ORIGIN = re.compile(r"\*|[a-z][a-z+.-]*://[\w.:\[\]-]+")
_PREFIX = re.compile(r"(/[\w.~-]+)*", re.ASCII)

Limit = Annotated[int, Field(ge=1)]
QueueLength = Annotated[int, Field(ge=0)]
Seconds = Annotated[float, Field(gt=0)]


class Settings(BaseSettings):
    """`docs/operations.md` explains each one."""

    model_config = SettingsConfigDict(env_prefix=ENV_PREFIX, frozen=True, allow_inf_nan=False)

    max_body_bytes: Limit = 64 * 2**20
    max_batch_items: Limit = 200_000
    max_file_rows: Limit = 1_000_000
    max_periods: Limit = 10_000
    max_segments: Limit = 5_000
    max_nested_logit_products: Limit = 200_000
    max_linear_products: Limit = 1_000
    max_dynamic_stock: Limit = 10_000
    deadline_seconds: Seconds = 30.0
    transfer_seconds: Seconds = 120.0

    quick_workers: Limit = 2
    heavy_workers: Limit = 2
    quick_queue: QueueLength = 256
    heavy_queue: QueueLength = 16
    max_held_bytes: Limit = 256 * 2**20
    max_worker_bytes: Limit = 3 * 2**30
    max_quick_worker_bytes: Limit = 512 * 2**20
    worker_threads: Limit = 1
    warm_workers: bool = True
    drain_seconds: Annotated[int, Field(ge=0)] = 0

    api_keys: Annotated[tuple[SecretStr, ...], NoDecode] = ()
    open_metrics: bool = False
    cors_origins: Annotated[tuple[str, ...], NoDecode] = ()
    root_path: str = ""
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    log_fault_messages: bool = False

    @field_validator("api_keys", mode="before")
    @classmethod
    def _split_keys(cls, given: Any) -> Any:
        if not isinstance(given, str):
            return given
        keys = given.replace(",", " ").split()
        if not keys:  # Most likely a secret that failed to load, which must not open the service.
            raise ValueError("It is set but holds no key. Give keys separated by commas, or unset it to need none")
        if not all(key.isascii() and key.isprintable() and not set(key) & set("[]\"'") for key in keys):
            raise ValueError("Give keys of printable ASCII separated by commas, with no quotes or brackets")
        return keys

    @field_validator("cors_origins", mode="before")
    @classmethod
    def _split_origins(cls, given: Any) -> Any:
        if not isinstance(given, str):
            return given
        origins = [origin.lower().removesuffix("/") for origin in given.replace(",", " ").split()]
        if not all(_ORIGIN.fullmatch(origin) for origin in origins):
            raise ValueError("Give origins such as https://shop.example, with no path and separated by commas, or *")
        return origins

    @field_validator("root_path")
    @classmethod
    def _check_prefix(cls, given: str) -> str:
        prefix = given.removesuffix("/")
        if not _PREFIX.fullmatch(prefix):
            raise ValueError("Give a path that starts with a slash, such as /pricing")
        return prefix

    @field_validator("log_level", mode="before")
    @classmethod
    def _in_any_case(cls, given: Any) -> Any:
        return given.lower() if isinstance(given, str) else given

    def enforce(self, limit: str, count: float, things: str, *field: str | int) -> None:
        """Refuse a count that is past the setting named `limit`."""
        if count > (most := getattr(self, limit)):
            detail = f"{count:,.12g} {things} are past the limit of {most:,}."
            raise _too_large(f"{detail} Send fewer, or raise {ENV_PREFIX}{limit.upper()}.", *field)

    def enforce_deadline(self, seconds: float, remedy: str) -> None:
        """Refuse work that is sure to pass the deadline. Estimates are rough, so they get some room."""
        if not seconds <= 2 * self.deadline_seconds:
            about = float(f"{seconds:.2g}")
            raise _too_large(
                f"This request needs about {about:,.12g} s of work, past the deadline of {self.deadline_seconds:g} s. "
                f"{remedy}, or raise {ENV_PREFIX}DEADLINE_SECONDS."
            )


def _too_large(detail: str, *field: str | int) -> Exception:
    from shadowprice import TooLarge  # Only now, since the settings are needed to start a worker before SciPy loads.

    return TooLarge(detail, *field)


def faults_in_environment() -> list[str]:
    """What is wrong with the `SHADOWPRICE_*` variables, a line each. No line shows a value, which may be a key."""
    faults = []
    known = [name.upper() for name in Settings.model_fields]
    for variable in unknown_variables():
        # Only a near miss is a fault: Kubernetes and Docker links set names such as SHADOWPRICE_SERVICE_HOST.
        if close := difflib.get_close_matches(variable.upper().removeprefix(ENV_PREFIX), known, n=1, cutoff=0.65):
            faults.append(f"{variable}: There is no such setting. Did you mean {ENV_PREFIX}{close[0]}?")
    try:
        Settings()
    except ValidationError as error:
        for fault in error.errors():
            variable = ENV_PREFIX + str(fault["loc"][0]).upper()
            faults.append(f"{variable}: {fault['msg'].removeprefix('Value error, ')}.")
    return faults


def unknown_variables() -> list[str]:
    ours = sorted(name for name in os.environ if name.upper().startswith(ENV_PREFIX))
    return [name for name in ours if name[len(ENV_PREFIX) :].lower() not in Settings.model_fields]
