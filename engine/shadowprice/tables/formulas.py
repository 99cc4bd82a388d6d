"""A spreadsheet runs a CSV cell that starts with =, +, - or @, so such text is written with an apostrophe before it.

Some spreadsheets also split cells at semicolons and tabs, so the same holds after those. Text that already has
apostrophes there gets one more, and reading removes exactly one, so that every text comes back unchanged.
"""

import polars as pl

_CELL_START = r"(^|[;\t\n\r])"
_FORMULA = r"""('*[[\s"]--[\t\n\r]]*[=+\-@＝＋－＠])"""
_SIGNS = list("=+-@＝＋－＠")


def guarded(text: pl.Series) -> pl.Series:
    if not text.str.contains_any(_SIGNS).any():
        return text
    return text.str.replace_all(_CELL_START + _FORMULA, "${1}'${2}")


def unguarded(text: pl.Series) -> pl.Series:
    """Undo `guarded`, and the `="007"` with which other programs keep leading zeros."""
    if not text.str.contains_any(["'", '="']).any():
        return text
    return text.str.replace(r'^="([^"]*)"$', "${1}").str.replace_all(f"{_CELL_START}'{_FORMULA}", "${1}${2}")
