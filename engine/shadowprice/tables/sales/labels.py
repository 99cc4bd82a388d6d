"""Labels as codes. A blank is a label, and labels that differ only in case or spacing are one."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import polars as pl

from shadowprice.core.errors import Notice
from shadowprice.tables.faults import listed, quoted
from shadowprice.tables.reading.table import Table
from shadowprice.tables.sales.columns import Columns
from shadowprice.tables.sales.sample import Sample

ID_SEPARATOR = " / "
_MOST_LISTED = 5


@dataclass(frozen=True)
class Labels:
    """Row i has the label `names[codes[i]]`. A blank is the empty text."""

    codes: pl.Series
    names: pl.Series

    @property
    def is_blank(self) -> pl.Series:
        return (self.names == "").gather(self.codes)

    def beside(self, other: "Labels") -> Self:
        """A label for each pair of labels that occurs."""
        pairs = self.codes.cast(pl.UInt64) * len(other.names) + other.codes
        distinct = pairs.unique(maintain_order=True)
        first, second = self.names.gather(distinct // len(other.names)), other.names.gather(distinct % len(other.names))
        return replace(self, codes=positions_in(pairs, distinct), names=first + ID_SEPARATOR + second)


def folded(text: pl.Series) -> pl.Series:
    """The form in which labels are compared."""
    return text.str.normalize("NFC").str.to_lowercase().str.replace_all(r"\s", "")


def positions_in(values: pl.Series, distinct: pl.Series) -> pl.Series:
    return values.replace_strict(distinct, pl.int_range(len(distinct), dtype=pl.UInt32, eager=True), default=None)


def read_labels(table: Table, column: int) -> Labels:
    """A column's labels, each under its commonest spelling."""
    distinct, codes = table.column(column).encoded()
    texts = table.as_labels(distinct).str.normalize("NFC").fill_null("")
    keys = folded(texts)
    spellings = pl.DataFrame({"text": texts, "key": keys, "rows": np.bincount(codes, minlength=len(texts))})
    joined = spellings.group_by("key", maintain_order=True).agg(
        name=pl.col("text").get(pl.col("rows").arg_max()), count=pl.col("text").n_unique()
    )
    if len(several := joined.filter(pl.col("count") > 1)):
        shown = [
            " and ".join(map(quoted, texts.filter(keys == key).unique(maintain_order=True).head(3)))
            for key in several["key"].head(_MOST_LISTED)
        ]
        detail = (
            f"In {quoted(table.headers.names[column])}, labels that differ only in case or spacing were joined: "
            f"{listed(shown, len(several))}. Rename one if they are different things."
        )
        table.notices.append(Notice("similar_labels", detail))
    return Labels(positions_in(keys, joined["key"]).gather(codes), joined["name"])


def product_labels(table: Table, sample: Sample, columns: Columns) -> Labels:
    """Each row's product. Without a product column all rows have one, whose name is null."""
    if not columns.group:
        return Labels(pl.zeros(len(table), pl.UInt32, eager=True), pl.Series([None], dtype=pl.String))
    first, *others = (_filled_down(table, sample, column) for column in columns.group)
    if "name" in columns.roles and first.is_blank.any():
        first = _named_where_blank(table, first, columns.roles["name"])
    for other in others:
        first = first.beside(other)
    return replace(first, names=first.names.str.strip_suffix(ID_SEPARATOR)) if others else first


def _filled_down(table: Table, sample: Sample, column: int) -> Labels:
    labels = read_labels(table, column)
    # One label and many blanks are two labels.
    if len(labels.names) < 3 or not sample.is_written_once(column):
        return labels
    name = quoted(sample.header(column)) if sample.header(column) else f"column {column + 1}"
    detail = f"Each label in {name} stands once, so it was taken to head the rows below it."
    table.notices.append(Notice("labels_filled_down", detail))
    return replace(labels, codes=labels.codes.set(labels.is_blank, None).forward_fill())


def _named_where_blank(table: Table, labels: Labels, name_column: int) -> Labels:
    """Shops leave some products without a code. Such rows take the code that their name has elsewhere, or the name."""
    distinct, codes = table.column(name_column).encoded()
    rows = pl.DataFrame({"code": labels.codes, "name": codes, "blank": labels.is_blank})
    known = rows.filter(~pl.col("blank")).unique().filter(pl.col("name").is_unique())
    new_codes = pl.int_range(len(distinct), dtype=pl.UInt32, eager=True) + len(labels.names)
    by_name = new_codes.scatter(known["name"], known["code"]).set(distinct.is_null(), None)
    filled = pl.when("blank").then(pl.lit(by_name).gather(pl.col("name"))).fill_null(pl.col("code"))
    return Labels(rows.select(filled).to_series(), pl.concat([labels.names, table.as_labels(distinct).fill_null("")]))
