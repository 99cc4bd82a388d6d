"""The command of a file route: read, work with a progress bar, write, and choose the exit status."""

import inspect
import io
import os
import sys
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer
from rich.console import Console
from rich.progress import Progress

from shadowprice import InvalidColumns, Mention, Message, PricingError, TableLimits, TableOption, TableResult, spelled
from shadowprice_service.api.files import answers
from shadowprice_service.api.files.engine_terms import SETTING_OF_LIMIT, VARIABLE_OF_LIMIT
from shadowprice_service.api.files.operation import BOM, FileOperation
from shadowprice_service.api.files.upload import checked_options
from shadowprice_service.api.problems import Refusal
from shadowprice_service.cli.file_display import (
    NOTE_CODES,
    console_for,
    printable,
    show_failures,
    show_results,
    show_text,
)
from shadowprice_service.settings import Settings, faults_in_environment

SOME_FAILED, REFUSED = 1, 2


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"
    xlsx = "xlsx"


_MEDIA_TYPES = {Format.csv: answers.CSV, Format.json: answers.JSON, Format.xlsx: answers.XLSX}
_METAVARS = {"column": "COLUMN", "text": "NAME", "names": "A,B", "columns": "A,B", "numbers": "N,N"}
_COLUMNS_SECTION = "Columns (obvious headers are found without these)"
_FILE_HELP = "CSV, TSV, xlsx, xls, ods, Parquet or JSON records, or - for standard input."
_OUTPUT_HELP = "Write the results to this .csv, .xlsx or .json file."
_FORMAT_HELP = "By default a table on a terminal, and CSV in a pipe."


@dataclass(frozen=True)
class FileCommand:
    """A command with the options of a file route.

    Attributes:
        doing: The word beside the progress bar.
        things: Ends the last line, as in "3 of 4 rows have a price".
        shown: The columns of the table on a terminal.
        show: Prints the results on a terminal, in place of that table.
        account: Lines for standard error on how the file was read.
        omitted: Options that only the route has.
    """

    route: FileOperation
    help: str
    doing: str
    things: str
    shown: tuple[str, ...] = ()
    show: Callable[[Any, Console], None] | None = None
    account: Callable[[Any], Iterable[str]] | None = None
    omitted: tuple[str, ...] = ()

    def as_click(self, name: str) -> Any:
        def command(**arguments: Any) -> None:
            raise typer.Exit(self.run(**arguments))

        parameters = [
            _parameter("file", Path, typer.Argument(help=_FILE_HELP, metavar="FILE"), inspect.Parameter.empty),
            _parameter("output", Path | None, typer.Option("--output", "-o", help=_OUTPUT_HELP)),
            _parameter("form", Format | None, typer.Option("--format", help=_FORMAT_HELP)),
            *(_flag(option) for option in self.route.options if option.name not in self.omitted),
        ]
        command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        app = typer.Typer(add_completion=False, pretty_exceptions_enable=False)
        app.command(name, help=self.help)(command)
        return typer.main.get_command(app)

    def run(self, file: Path, output: Path | None, form: Format | None, **flags: Any) -> int:
        messages = console_for(sys.stderr, soft_wrap=True)
        try:
            form = _output_format(output, form, [file, *(flag for flag in flags.values() if isinstance(flag, Path))])
            options = self._options(flags)
            bom = options.pop(BOM.name, False)
            source = sys.stdin.buffer if str(file) == "-" else file
            with Progress(console=messages, transient=True, disable=not messages.is_terminal) as bar:
                task = bar.add_task(self.doing, total=None)
                result = self.route.function(
                    source,
                    limits=_limits(),
                    progress=lambda done, total: bar.update(task, completed=done, total=total),
                    **options,
                )
            self._write(result, form, output, bom)
        except (PricingError, Refusal) as error:
            messages.print(printable(f"Error: {self._explain(error)}", "red"))
            return REFUSED
        except OSError as error:
            if error.filename:
                messages.print(printable(f"Error: {error.filename}: {error.strerror}.", "red"))
            elif "Broken pipe" not in str(error):  # The reader of a pipe may go, as `head` does.
                messages.print(printable(f"Error: {error}", "red"))
            return REFUSED
        self._report(result, output, messages)
        return SOME_FAILED if result.failed else 0

    def _options(self, flags: dict[str, Any]) -> dict[str, Any]:
        pairs: list[tuple[str, str | bytes]] = []
        paths = {}
        for option in self.route.options:
            if (given := flags.get(option.name)) is None:
                continue
            if option.kind == "table":
                paths[option.name] = given
            elif option.kind == "json":
                pairs.append((option.name, given.read_bytes()))
            else:
                pairs += [(option.name, str(value)) for value in (given if option.is_list else [given])]
        return checked_options(self.route.options, pairs) | paths

    def _write(self, result: TableResult, form: Format, output: Path | None, bom: bool) -> None:
        if form is Format.table:
            if self.show is None:
                show_results(result.to_polars(), self.shown, console_for(sys.stdout))
            else:
                self.show(result, console_for(sys.stdout))
        elif output is not None:
            with output.open("wb") as stream:
                self.route.write(result, _MEDIA_TYPES[form], stream, bom)
        elif sys.stdout.isatty():
            self.route.write(result, _MEDIA_TYPES[form], text := io.BytesIO())
            show_text(text.getvalue().decode())
        else:
            self.route.write(result, _MEDIA_TYPES[form], sys.stdout.buffer, bom)
            sys.stdout.buffer.flush()

    def _report(self, result: TableResult, output: Path | None, messages: Console) -> None:
        for line in self.account(result) if self.account else ():
            messages.print(printable(self._in_flags(line)))
        for notice in sorted(result.warnings, key=lambda notice: notice.code not in NOTE_CODES):
            kind, style = ("Note", "") if notice.code in NOTE_CODES else ("Warning", "yellow")
            messages.print(printable(f"{kind}: {self._in_flags(notice.detail)}", style))
        if result.failed:
            show_failures(result.to_polars(), messages)
        written = f" Wrote {output}." if output else ""
        total = result.succeeded + result.failed
        messages.print(printable(f"{result.succeeded:,} of {total:,} {self.things}.{written}"))

    def _explain(self, error: PricingError | Refusal) -> str:
        if isinstance(error, Refusal | InvalidColumns) or not error.field:
            return self._in_flags(error.detail)
        option, *inside = map(str, error.field)
        place = f" {'.'.join(inside)}" if inside else ""
        return self._in_flags(Message(Mention(f"the option {option}"), f"{place}: ", error.detail))

    def _in_flags(self, text: str) -> str:
        """A message with its options and limits spelt as they are typed here."""
        spellings = dict(VARIABLE_OF_LIMIT)
        for option in self.route.options:
            spellings[option.name] = spellings[f"the option {option.name}"] = _flag_name(option)
        return spelled(text, lambda name: spellings.get(name, name))


def _flag_name(option: TableOption) -> str:
    return "--" + option.name.replace("_", "-")


def _parameter(name: str, kind: Any, declaration: Any, default: Any = None) -> inspect.Parameter:
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[kind, declaration]
    )


def _flag(option: TableOption) -> inspect.Parameter:
    """Values stay text, so that the engine checks them and its messages are the same everywhere."""
    name, description = _flag_name(option), option.description.replace("`", "")
    if option.choices:
        description += f" One of {', '.join(option.choices)}."
    if option.default not in (None, ()) and option.kind != "flag":
        description += f" By default {option.default}."
    section = option.section or (_COLUMNS_SECTION if option.kind in ("column", "columns") else None)
    details: dict[str, Any] = {"help": description, "rich_help_panel": section, "show_default": False}
    if option.kind == "flag":
        names = name if option.default is False else f"{name}/--no-{name.removeprefix('--')}"
        return _parameter(option.name, bool | None, typer.Option(names, **details))
    if option.kind in ("table", "json"):
        return _parameter(option.name, Path | None, typer.Option(name, metavar="FILE", **details))
    kind = list[str] | None if option.is_list else str | None
    return _parameter(option.name, kind, typer.Option(name, metavar=_METAVARS.get(option.kind, "N"), **details))


def _output_format(output: Path | None, form: Format | None, inputs: list[Path]) -> Format:
    if output is None:
        if form is Format.xlsx and sys.stdout.isatty():
            raise Refusal("invalid_request", "A workbook cannot be shown on a terminal. Name a file with -o.")
        return form or (Format.table if sys.stdout.isatty() else Format.csv)
    if output.exists() and any(path.exists() and output.samefile(path) for path in inputs):
        raise Refusal("invalid_request", "The output would overwrite the input. Give -o another name.")
    if not output.parent.is_dir():  # Better now than after minutes of work.
        raise FileNotFoundError(2, os.strerror(2), str(output))
    chosen = form or output.suffix.lower().removeprefix(".")
    if chosen not in _MEDIA_TYPES:
        raise Refusal(
            "invalid_request", "End the name after -o in .csv, .xlsx or .json, or set --format to one of those."
        )
    return Format(chosen)


def _limits() -> TableLimits:
    """No one shares this process, so the engine's own limits hold unless the environment sets others."""
    if faults := faults_in_environment():
        raise Refusal("invalid_request", " ".join(faults))
    settings = Settings()
    given = settings.model_fields_set.intersection(("max_file_rows", "max_body_bytes"))
    return TableLimits(**{limit: getattr(settings, name) for limit, name in SETTING_OF_LIMIT.items() if name in given})
