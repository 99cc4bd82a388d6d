"""Running a file command: read, work with a progress bar, write, and choose the exit status."""

import re
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO, Generic

from rich.console import Console
from rich.progress import Progress as ProgressBar

from shadowprice import PricingError
from shadowprice_service.api.files.schemas import CatalogOptions, HistoryOptions
from shadowprice_service.api.problems import Refusal
from shadowprice_service.cli.file_display import printable, show_failures, show_results
from shadowprice_service.cli.files import Format
from shadowprice_service.files.catalog import price_catalog
from shadowprice_service.files.encoding import Source
from shadowprice_service.files.history import fit_history
from shadowprice_service.files.history_report import HistoryReport
from shadowprice_service.files.report import Progress, Report
from shadowprice_service.files.upload import Options, read_options
from shadowprice_service.settings import Settings, faults_in_environment

SOME_FAILED, REFUSED = 1, 2

# No one shares this process, so only limits that guard its memory remain. The environment can change them.
_LOCAL_LIMITS = {"max_body_bytes": 2**30, "max_file_rows": 20_000_000, "deadline_seconds": 1e9}


@dataclass(frozen=True)
class FileJob(Generic[Options]):
    work: Callable[[Source, Options, Settings, Progress], Report]
    options: type[Options]
    doing: str
    things: str
    shown: tuple[str, ...]

    def run(self, file: Path, output: Path | None, form: Format | None, **given: Any) -> int:
        messages = Console(stderr=True, soft_wrap=True, highlight=False)
        try:
            form = _output_format(file, output, form)
            listed = {name: v if isinstance(v, list) else [v] for name, v in given.items() if v is not None}
            options = read_options(self.options, [(name, v) for name, values in listed.items() for v in values])
            source = Source(sys.stdin.buffer.read() if str(file) == "-" else file.read_bytes())
            with ProgressBar(console=messages, transient=True, disable=not messages.is_terminal) as bar:
                task = bar.add_task(self.doing, total=None)
                report = self.work(source, options, _settings(), lambda n, of: bar.update(task, completed=n, total=of))
            if form is Format.table:
                show_results(report.frame(), self.shown, Console(highlight=False))
            elif output is None:
                _write(report, form, sys.stdout.buffer)
            else:
                with output.open("wb") as stream:
                    _write(report, form, stream)
        except (PricingError, Refusal) as error:
            messages.print(printable(f"Error: {self._in_flags(Refusal.of(error).detail)}", "red"))
            return REFUSED
        except OSError as error:
            if error.filename:  # Otherwise the reader of a pipe has gone, as `head` does.
                messages.print(printable(f"Error: {error.filename}: {error.strerror}.", "red"))
            elif "Broken pipe" not in str(error):
                messages.print(printable(f"Error: {error}", "red"))
            return REFUSED
        if isinstance(report, HistoryReport):  # Headers are guessed, and "sales" might be money.
            read = ", ".join(
                f"{role.removesuffix('_column')} from '{name}'" for role, name in report.used_columns.items()
            )
            messages.print(printable(f"Read {read}."))
        for notice in report.notices:
            messages.print(printable(f"Warning: {self._in_flags(notice.detail)}", "yellow"))
        if report.failed:
            show_failures(report.frame(), messages)
        written = f" Wrote {output}." if output else ""
        total = report.succeeded + report.failed
        messages.print(printable(f"{report.succeeded:,} of {total:,} {self.things}.{written}"))
        return SOME_FAILED if report.failed else 0

    def _in_flags(self, detail: str) -> str:
        """A message with its options spelt as they are typed here."""
        names = "|".join(self.options.model_fields)
        return re.sub(rf"(?:^/|\bthe option )({names})\b", lambda found: "--" + found[1].replace("_", "-"), detail)


FIT = FileJob(
    fit_history,
    HistoryOptions,
    "Fitting",
    "groups have a curve",
    ("id", "model", "observations", "observed_elasticity", "price", "price_low", "price_high"),
)
PRICE = FileJob(
    price_catalog, CatalogOptions, "Pricing", "rows have a price", ("id", "price", "quantity", "profit", "binding")
)


def _output_format(file: Path, output: Path | None, form: Format | None) -> Format:
    if output is None:
        return form or (Format.table if sys.stdout.isatty() else Format.csv)
    if output.exists() and file.exists() and output.samefile(file):
        raise Refusal("invalid_request", "The output would overwrite the input. Give -o another name.")
    chosen = form or output.suffix.lower().removeprefix(".")
    if chosen not in (Format.csv, Format.json):
        raise Refusal("invalid_request", "-o writes CSV or JSON. End its name in .csv or .json, or set --format.")
    return Format(chosen)


def _settings() -> Settings:
    if faults := faults_in_environment():
        raise Refusal("invalid_request", " ".join(faults))
    settings = Settings()
    return settings.model_copy(update={k: v for k, v in _LOCAL_LIMITS.items() if k not in settings.model_fields_set})


def _write(report: Report, form: Format, stream: BinaryIO) -> None:
    (report.write_csv if form is Format.csv else report.write_json)(stream)
    stream.flush()
