"""Answers as plain JSON values, without their prose."""

import csv
import io
import math
import re
from collections.abc import Mapping

import numpy as np

from tests.release.compare import including, starting

_DIGITS = 9


def from_json(value):
    if isinstance(value, dict):
        return {key: _member(key, member) for key, member in value.items()}
    if isinstance(value, list):
        return [from_json(entry) for entry in value]
    return _number(value) if isinstance(value, float) else value


def _member(key, value):
    if key == "detail":
        return bool(value)
    if key == "warnings":
        return including(notice["code"] for notice in value)
    if key == "errors":
        return including(fault["pointer"] for fault in value)
    return from_json(value)


def _number(value):
    return float(f"{value:.{_DIGITS}g}") if math.isfinite(value) else str(value)


def from_csv(text):
    reader = csv.DictReader(io.StringIO(text))
    rows = [{column: _cell(column, cell) for column, cell in row.items() if cell} for row in reader]
    return {"columns": starting(reader.fieldnames or ()), "rows": rows}


def _cell(column, cell):
    if column == "error":
        return True
    if column == "warnings":
        return including(re.findall(r"(?:^|\| )([a-z_]+):", cell))
    try:
        return cell if column == "id" else _number(float(cell))
    except ValueError:
        return cell


def from_python(value):
    """A library result, with all of its public attributes."""
    if isinstance(value, np.ndarray):
        return {"array": from_python(value.tolist())}
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, str | int | float):
        return from_json(value)
    if isinstance(value, Exception):
        kinds = including(kind.__name__ for kind in type(value).__mro__[:-3])
        return {"error": kinds, "code": value.code, "field": list(value.field), "detail": bool(value.detail)}
    if isinstance(value, Mapping):
        return {str(key): from_python(member) for key, member in value.items()}
    if isinstance(value, list | tuple) and not hasattr(value, "_fields"):
        return [from_python(entry) for entry in value]
    members = {name: getattr(value, name) for name in dir(value) if not name.startswith("_")}
    fields = {name: from_python(member) for name, member in members.items() if not callable(member)}
    if isinstance(value, tuple):
        fields["unpacks as"] = list(value._fields)
    return {name: _member(name, field) if name in ("detail", "warnings") else field for name, field in fields.items()}
