"""Logs: a JSON object a line, on standard output. They hold no bodies, query strings or keys."""

import json
import logging
import sys
import time
import traceback
from functools import lru_cache
from json.encoder import encode_basestring_ascii as quoted
from typing import Any

from shadowprice_service.settings import Settings

_RANK = {"debug": 0, "info": 1, "warning": 2, "error": 3}
_PROBES = {"/healthz", "/readyz", "/metrics"}


class Log:
    """The service's own lines. They skip `logging`, which would add a fifth to the cost of a price."""

    def __init__(self, settings: Settings) -> None:
        self._levels = {level for level, rank in _RANK.items() if rank >= _RANK[settings.log_level]}

    def write(self, level: str, message: str, **fields: object) -> None:
        if level in self._levels:
            _emit(_line(level, message, **fields) + "\n")

    def request(self, request_id: str, method: str, path: str, status: int, code: str, seconds: float) -> None:
        """`request_id` and `code` must need no escaping."""
        level = "debug" if path in _PROBES else "info" if status < 500 else "error" if status == 500 else "warning"
        if level in self._levels:
            problem = f'"code":"{code}",' if code else ""
            _emit(
                f'{{"time":"{_now()}","level":"{level}","message":"request","request_id":"{request_id}",'
                f'"method":{quoted(method)},"path":{quoted(path[:200])},"status":{status},{problem}'
                f'"milliseconds":{seconds * 1e3:.3f}}}\n'
            )


class JsonFormatter(logging.Formatter):
    """The same form for Uvicorn's and other libraries' lines."""

    def __init__(self, fault_messages: bool) -> None:
        super().__init__()
        self._fault_messages = fault_messages

    def format(self, record: logging.LogRecord) -> str:
        error = record.exc_info and record.exc_info[1]
        fields = {"trace": trace(error, self._fault_messages)} if error else {}
        return _line(record.levelname.lower(), record.getMessage().strip(), logger=record.name, **fields)


def logging_config(settings: Settings) -> dict[str, Any]:
    return {
        "version": 1,
        "disable_existing_loggers": False,
        "formatters": {"json": {"()": JsonFormatter, "fault_messages": settings.log_fault_messages}},
        "handlers": {"stdout": {"class": "logging.StreamHandler", "formatter": "json", "stream": "ext://sys.stdout"}},
        # Libraries' debug lines can quote a body.
        "root": {"handlers": ["stdout"], "level": "WARNING"},
        "loggers": {"uvicorn.error": {"level": settings.log_level.upper()}},
    }


def trace(error: BaseException, with_message: bool) -> str:
    """Where an exception came from. Its message is left out by default, since it can quote the request."""
    if with_message:
        return "".join(traceback.format_exception(error))
    return "".join(traceback.format_tb(error.__traceback__)) + type(error).__name__


def _line(level: str, message: str, **fields: object) -> str:
    return json.dumps({"time": _now(), "level": level, "message": message, **fields}, separators=(",", ":"))


def _emit(line: str) -> None:
    try:
        sys.stdout.write(line)
        sys.stdout.flush()
    except OSError:  # A full disk or a closed pipe must not stop pricing.
        pass


def _now() -> str:
    second, nanoseconds = divmod(time.time_ns(), 10**9)
    return f"{_calendar_time(second)}.{nanoseconds // 10**6:03d}Z"


@lru_cache(maxsize=1)
def _calendar_time(second: int) -> str:
    return time.strftime("%Y-%m-%dT%H:%M:%S", time.gmtime(second))
