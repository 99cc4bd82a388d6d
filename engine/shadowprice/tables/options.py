"""Each option of a table function is defined once, as a field of its options class.

The keyword argument, the query parameter, the flag and their help all come from that field. A value may be given as
text, as it is in a query or on the command line, or as a Python value.
"""

import csv
import dataclasses
import inspect
import textwrap
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, Self, TypeAlias, TypeVar

from shadowprice.core.checks import FINITE, Range, whole_number
from shadowprice.core.errors import InvalidInput
from shadowprice.tables.faults import nearest, quoted

Kind: TypeAlias = Literal[
    "text", "column", "names", "columns", "number", "fraction", "numbers", "whole", "flag", "table", "json"
]
Mark: TypeAlias = Literal["point", "comma"]
Names: TypeAlias = tuple[str, ...]
Function = TypeVar("Function", bound=Callable[..., Any])

_LIST_KINDS = ("names", "columns", "numbers")
_FLAG_WORDS = dict.fromkeys(("true", "yes", "1", "on"), True) | dict.fromkeys(("false", "no", "0", "off"), False)
_LONGEST_LIST_TEXT = 10_000
_OPTIONS_OF_FUNCTION: dict[Callable[..., Any], tuple["TableOption", ...]] = {}


@dataclass(frozen=True)
class TableOption:
    """One option of a table function.

    Attributes:
        kind: `text`, `column`, `number`, `fraction` (which takes `15%`), `whole` or `flag`; a list of `names`,
            `columns` or `numbers`; a second `table`; or `json`, which in Python is a mapping.
        choices: The values that a text may have, if they are few.
        synonyms: Other ways to write a choice.
        range: The values that a number may have.
        section: The heading that it stands under in help.
    """

    name: str
    kind: Kind
    description: str
    default: Any = None
    choices: tuple[str, ...] = ()
    synonyms: Mapping[str, str] = dataclasses.field(default_factory=dict)
    range: Range = FINITE
    section: str = ""

    @property
    def is_list(self) -> bool:
        return self.kind in _LIST_KINDS

    def parse(self, given: Any) -> Any:
        """The checked value. None stands for the default."""
        if given is None:
            return self.default
        match self.kind:
            case "text" | "column":
                return self._text(given)
            case "names" | "columns":
                return tuple(dict.fromkeys(map(str, _entries(given))))
            case "number" | "fraction":
                return self._number(given)
            case "numbers":
                entries = _entries(given.replace("|", ",") if isinstance(given, str) else given)
                if not entries:
                    raise InvalidInput("Must be a list of at least one number.", self.name)
                return tuple(map(self._number, entries))
            case "whole":
                return whole_number(self._number(given), self.name, least=0)
            case "flag":
                if (flag := _FLAG_WORDS.get(str(given).lower())) is None:
                    raise InvalidInput(f"Must be true or false, not {quoted(str(given))}.", self.name)
                return flag
            case "json" if not isinstance(given, Mapping):
                raise InvalidInput("Must be an object with named fields.", self.name)
        return given

    def _text(self, given: Any) -> str:
        # A list is several columns, written as the command line takes them.
        text = ",".join(map(str, given)) if isinstance(given, list | tuple) else str(given)
        text = self.synonyms.get(text, text)
        if self.choices and text not in self.choices:
            raise InvalidInput(f"Must be one of {', '.join(self.choices)}, not {quoted(text)}.", self.name)
        return text

    def _number(self, given: Any) -> float:
        if isinstance(given, str):
            in_percent = self.kind == "fraction" and given.rstrip().endswith("%")
            try:
                given = float(given.rstrip("% ") + "e-2" if in_percent else given)
            except ValueError:
                raise InvalidInput(f"Must be a number such as 0.25, not {quoted(given)}.", self.name) from None
        return self.range.number(given, self.name)


def _entries(given: Any) -> list[Any]:
    """A list's entries. As text they are comma-separated, and quoted as in CSV if they hold a comma."""
    if isinstance(given, str):
        line = " ".join(given[:_LONGEST_LIST_TEXT].splitlines())
        return [cell.strip() for cell in next(csv.reader([line], skipinitialspace=True), []) if cell.strip()]
    if isinstance(given, Mapping):
        return [f"{name}:{value}" for name, value in given.items()]
    return list(given) if isinstance(given, Iterable) else [given]


def option(kind: Kind, description: str, *, default: Any = None, **details: Any) -> Any:
    """Declare a field of an options class. `details` are further attributes of `TableOption`."""
    if default is None and kind in ("names", "columns"):
        default = ()
    declared = TableOption("", kind, description, default, **details)
    return dataclasses.field(default=default, metadata={"option": declared})


def several(options: Iterable[TableOption]) -> Any:
    """Declare a field that holds those of these options that were given, by name."""
    return dataclasses.field(default_factory=dict, metadata={"options": tuple(options)})


@dataclass(frozen=True, kw_only=True)
class FileOptions:
    """How to read a file. Each table function's options extend these."""

    decimal: Mark | None = option(
        "text",
        "The decimal mark. It is needed only where the file does not show what `1,234` means.",
        choices=("point", "comma"),
        synonyms={".": "point", "dot": "point", ",": "comma"},
        section="Reading",
    )
    encoding: str | None = option(
        "text", "The text encoding, such as `cp1250`. By default it is detected.", section="Reading"
    )
    sheet: str | None = option(
        "text", "The worksheet of a workbook. By default, the first with the headers wanted.", section="Reading"
    )
    ignore: Names = option("columns", "Columns to leave out without a warning.", section="Reading")

    @classmethod
    def declared(cls) -> tuple[TableOption, ...]:
        """Every option, with those on reading last."""
        found = [each for field in dataclasses.fields(cls) for each in _options_in(field)]
        return tuple(sorted(found, key=lambda each: each.section == "Reading"))

    @classmethod
    def parse(cls, given: Mapping[str, Any]) -> Self:
        """Check the options that a caller gave by name."""
        known = [each.name for each in cls.declared()]
        for name in given:
            if name not in known:
                raise InvalidInput(f"Unknown option. {nearest(name, known)}", name)
        values = {}
        for field in dataclasses.fields(cls):
            parsed = {each.name: each.parse(given.get(each.name)) for each in _options_in(field)}
            if "option" in field.metadata:
                values[field.name] = parsed[field.name]
            else:
                values[field.name] = {name: value for name, value in parsed.items() if value is not None}
        return cls(**values)


def _options_in(field: dataclasses.Field[Any]) -> tuple[TableOption, ...]:
    if "option" in field.metadata:
        return (dataclasses.replace(field.metadata["option"], name=field.name),)
    return tuple(field.metadata["options"])


def with_options(options: type[FileOptions]) -> Callable[[Function], Function]:
    """Record a table function's options for `options_of`, and list them at the end of its docstring."""

    def record(function: Function) -> Function:
        declared = _OPTIONS_OF_FUNCTION[function] = options.declared()
        lines = [
            textwrap.fill(f"{each.name}: {each.description}", 116, initial_indent=" " * 4, subsequent_indent=" " * 8)
            for each in declared
        ]
        function.__doc__ = "\n".join([inspect.getdoc(function) or "", "", "Options:", *lines])
        return function

    return record


def options_of(function: Callable[..., Any]) -> tuple[TableOption, ...]:
    """The options of a table function, for building a form or a command around it.

    Args:
        function: `price_catalog`, `fit_history` or another function that takes a table.

    >>> import shadowprice
    >>> "sheet" in [option.name for option in options_of(shadowprice.price_catalog)]
    True
    """
    if function not in _OPTIONS_OF_FUNCTION:
        raise InvalidInput("Must be a function that takes a table, such as price_catalog.", "function")
    return _OPTIONS_OF_FUNCTION[function]
