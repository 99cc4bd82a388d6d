"""Logs on standard output: a JSON object a line, or plain text on a terminal. They hold no bodies, queries or keys."""

import atexit
import json
import logging
import os
import re
import time
import traceback
from functools import lru_cache
from json.encoder import encode_basestring_ascii as quoted
from typing import Any

from shadowprice_service.observability.output import LineWriter
from shadowprice_service.settings import Settings

_STDOUT = 1
_RANK = {"debug": 0, "info": 1, "warning": 2, "error": 3}
_PROBES = {"/healthz", "/readyz", "/metrics"}
_LISTENING = re.compile(r"running on (http://\S+)")
_EVERY_ADDRESS = re.compile(r"//(0\.0\.0\.0|\[::\]):")

OUTPUT = LineWriter(_STDOUT)
atexit.register(OUTPUT.flush)


class Log:
    """The service's own lines. They skip `logging`, which would add a fifth to the cost of a price."""

    def __init__(self, settings: Settings) -> None:
        self._levels = {level for level, rank in _RANK.items() if rank >= _RANK[settings.log_level]}
        self.on_terminal = os.isatty(_STDOUT)

    def write(self, level: str, message: str, **fields: object) -> None:
        if level in self._levels or level not in _RANK:
            OUTPUT.write(_text(level, message, fields) if self.on_terminal else _json(level, message, fields))

    def request(self, request_id: str, method: str, path: str, status: int, code: str, seconds: float) -> None:
        """`request_id` and `code` must need no escaping."""
        level = "debug" if path in _PROBES else "info" if status < 500 else "error" if status == 500 else "warning"
        if level not in self._levels:
            return
        if self.on_terminal:
            outcome = f"{status} {code}".rstrip()
            OUTPUT.write(f"{_clock()}  {method} {quoted(path[:200])[1:-1]}  {outcome}  {seconds * 1e3:.1f} ms")
            return
        problem = f'"code":"{code}",' if code else ""
        OUTPUT.write(
            f'{{"time":"{_now()}","level":"{level}","message":"request","request_id":"{request_id}",'
            f'"method":{quoted(method)},"path":{quoted(path[:200])},"status":{status},{problem}'
            f'"milliseconds":{seconds * 1e3:.3f}}}'
        )


class LibraryLines(logging.Handler):
    """Passes on the lines of Uvicorn and other libraries. On a terminal, a greeting replaces the routine ones."""

    def __init__(self, settings: Settings) -> None:
        super().__init__()
        self._log, self._settings = Log(settings), settings

    def emit(self, record: logging.LogRecord) -> None:
        message = record.getMessage().strip()
        if self._log.on_terminal and record.levelno == logging.INFO:
            if listening := _LISTENING.search(message):
                OUTPUT.write(_greeting(_EVERY_ADDRESS.sub("//localhost:", listening[1]) + self._settings.root_path))
            return
        error = record.exc_info and record.exc_info[1]
        fields = {"trace": trace(error, self._settings.log_fault_messages)} if error else {}
        self._log.write(record.levelname.lower(), message, logger=record.name, **fields)


def logging_config(settings: Settings) -> dict[str, Any]:
    return {
        "version": 1,
        "disable_existing_loggers": False,
        "handlers": {"stdout": {"()": LibraryLines, "settings": settings}},
        # Libraries' debug lines can quote a body.
        "root": {"handlers": ["stdout"], "level": "WARNING"},
        "loggers": {"uvicorn.error": {"level": "DEBUG"}},
    }


def trace(error: BaseException, with_message: bool) -> str:
    """Where an exception came from. Its message is left out by default, since it can quote the request."""
    if with_message:
        return "".join(traceback.format_exception(error))
    return "".join(traceback.format_tb(error.__traceback__)) + type(error).__name__


def _greeting(url: str) -> str:
    return f"Shadowprice is running. Press Ctrl-C to stop it.\n\n  Playground     {url}/\n  API reference  {url}/docs\n"


def _json(level: str, message: str, fields: dict[str, object]) -> str:
    return json.dumps({"time": _now(), "level": level, "message": message, **fields}, separators=(",", ":"))


def _text(level: str, message: str, fields: dict[str, object]) -> str:
    details = "".join(f"  {name}: {value}" for name, value in fields.items())
    line = f"{_clock()}  {level}: {message}{details}"
    return "".join(letter if letter.isprintable() or letter == "\n" else "?" for letter in line)


def _clock() -> str:
    return time.strftime("%H:%M:%S")


def _now() -> str:
    second, nanoseconds = divmod(time.time_ns(), 10**9)
    return f"{_calendar_time(second)}.{nanoseconds // 10**6:03d}Z"


@lru_cache(maxsize=1)
def _calendar_time(second: int) -> str:
    return time.strftime("%Y-%m-%dT%H:%M:%S", time.gmtime(second))
