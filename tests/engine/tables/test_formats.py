"""One table gives one answer in every format, and a small file cannot ask for much memory."""

import csv
import datetime
import decimal
import gzip
import io
import json

import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from shadowprice import InvalidInput, TableLimits, TooLarge, UnreadableFile, price_catalog
from shadowprice.tables.options import FileOptions
from shadowprice.tables.reading import delimited, encoding, parquet
from shadowprice.tables.reading.formats import read_table
from tests.support.spreadsheets import ods, xls, xlsx

HEADERS = ["id", "model", "intercept", "slope", "cost", "max_price"]
ROWS = [["007", "linear", 10000, -800, 2.5, None], ["Café", "linear", 1200.5, -100, 1, 6]]
RECORDS = [dict(zip(HEADERS, row, strict=True)) for row in ROWS]
FRAME = pl.DataFrame(RECORDS, strict=False, infer_schema_length=None)
CSV = FRAME.write_csv().encode()


def as_parquet(table, **options):
    pq.write_table(table if isinstance(table, pa.Table) else pa.table(table), output := io.BytesIO(), **options)
    return output.getvalue()


def table_of(source, *spellings, **limits):
    return read_table(source, FileOptions(), spellings, TableLimits(**limits))


SOURCES = {
    "csv": lambda: CSV,
    "gzip": lambda: gzip.compress(CSV),
    "stream": lambda: io.BytesIO(CSV),
    "xlsx": lambda: xlsx(prices=[HEADERS, *ROWS]),
    "xls": lambda: xls([["Price list"], [], HEADERS, *ROWS]),
    "ods": lambda: ods([["Price list"], [None], HEADERS, *ROWS]),
    "parquet": lambda: as_parquet(FRAME, row_group_size=1),
    "parquet from pandas": lambda: pd.DataFrame(RECORDS, index=[5, 3]).to_parquet(),
    "gzip parquet": lambda: gzip.compress(as_parquet(FRAME)),
    "json": lambda: json.dumps(RECORDS, indent=2).encode("utf-16"),
    "json lines": lambda: "\r\n".join(json.dumps({k: v for k, v in r.items() if v}) for r in RECORDS).encode(),
    "polars": lambda: FRAME,
    "lazy": FRAME.lazy,
    "polars, narrow types": lambda: FRAME.cast({"model": pl.Categorical, "cost": pl.Decimal(9, 2), "slope": pl.Int16}),
    "arrow": lambda: pa.table(FRAME),
    "pandas": lambda: pd.DataFrame(RECORDS),
    "pandas with an index": lambda: pd.DataFrame(RECORDS).set_index("id"),
    "pandas, nullable": lambda: pd.DataFrame(RECORDS).convert_dtypes().astype({"model": "category"}),
    "pandas objects": lambda: pd.DataFrame(RECORDS, dtype=object).assign(cost=[decimal.Decimal("2.5"), "1 €"]),
    "pandas text": lambda: pd.read_csv(io.BytesIO(CSV), dtype=str),
}


@pytest.mark.parametrize("form", SOURCES)
def test_every_format_gives_the_same_prices(form):
    prices = price_catalog(SOURCES[form]())
    assert (prices.to_polars().select("id", "price").rows(), list(prices.warnings)) == ([("007", 7.5), ("Café", 6)], [])


@pytest.mark.parametrize("form", ["csv", "gzip", "parquet", "xlsx"])
def test_a_path_is_read_by_its_content_and_not_its_name(tmp_path, form):
    (path := tmp_path / "a [1]*.txt").write_bytes(SOURCES[form]())
    assert price_catalog(str(path)).to_polars()["price"].to_list() == [7.5, 6]


def test_the_pandas_answer_has_the_columns_of_the_csv():
    prices = price_catalog(CSV)
    prices.write_csv(output := io.BytesIO())
    frame = prices.to_pandas()
    assert list(frame.columns) == output.getvalue().decode().partition("\n")[0].split(",")
    assert (frame["id"].tolist(), frame["binding"].isna().tolist()) == (["007", "Café"], [True, False])


def test_lists_long_ids_and_short_floats_keep_their_values():
    record = {"id": 2**63 + 1, "model": "linear", "intercept": 100, "slope": -4, "ladder": [9.99, 30]}
    ((name, price),) = price_catalog(json.dumps([record]).encode()).to_polars().select("id", "price").rows()
    assert (name, price) == (str(2**63 + 1), 9.99)
    frame = pl.DataFrame([record | {"id": 7}]).with_columns(max_price=pl.lit(9.99, pl.Float32))
    assert price_catalog(frame).to_polars().select("id", "price").rows() == [("7", 9.99)]


def test_typed_times_are_read_on_their_own_clock():
    moment = pd.Timestamp("2025-03-04 23:30", tz="America/New_York")
    frame = pd.DataFrame({"at": [moment], "day": [datetime.date(2025, 3, 4)]})
    for source in frame, pa.table(frame), frame.to_parquet():
        table = table_of(source)
        assert (table.text(0)[0], table.text(1)[0]) == ("2025-03-04 23:30:00", "2025-03-04")
        assert table.column(0).dates[0] == datetime.datetime(2025, 3, 4, 23, 30)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b'[{"a": 1}, {"a": 2}', "cut short"),
        (b'[{"a": 1}, {"a": }]', "Record 2"),
        (b'[{"a": 1, "a": 2}]', "'a' twice"),
        (b"[[1, 2], [3, 4]]", "not an object"),
        (b'{"items": [{"a": 1}]}', "one object"),
        (b'{"price": {"0": 1}, "units": {"0": 2}}', "one object"),
        (b'[{"a": 1}] [{"a": 2}]', "more after"),
        (b'[{"a": "\\ud800"}]', "half a character"),
        (b'{"a": ' + b"[" * 100_000, "Record 1"),
        (gzip.compress(CSV)[:-9], "gzip"),
        (as_parquet(FRAME)[:-20], "Parquet"),
        (b"PAR1" + bytes(300) + as_parquet(FRAME)[304:], "Parquet"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_damaged_file_is_refused_with_its_cause(content, words):
    with pytest.raises(UnreadableFile, match=words):
        table_of(content)


@pytest.mark.parametrize(("source", "words"), [([1, 2], "not list"), (CSV.decode(), "encode it as bytes")])
def test_what_is_no_source_is_named(source, words):
    with pytest.raises(InvalidInput, match=words):
        price_catalog(source)


BOMBS = {
    "gzip": lambda: gzip.compress(CSV + b" " * 2**21),
    "empty lines": lambda: b"," * 3000 + b"\n" * 900,
    "json, a key each": lambda: json.dumps([{str(key): 1} for key in range(900)]).encode(),
    "parquet rows": lambda: as_parquet({"a": pa.nulls(2000, pa.int8())}),
    "parquet text": lambda: as_parquet({"a": ["x" * 10_000] * 900}),
    "parquet lists": lambda: as_parquet({"a": [[0] * 10**5]}),
}


@pytest.mark.parametrize("kind", BOMBS)
def test_a_small_file_that_unpacks_too_far_is_refused(kind):
    content = BOMBS[kind]()
    assert len(content) < 20_000
    with pytest.raises(TooLarge):
        table_of(content, max_rows=1000, max_bytes=10**6)


CELLS = st.sampled_from(["", "a", "1.5", "é€", 'say "hi"', "x,y", "two\nlines", '"\n"', '12" pipe'])


@settings(max_examples=40)
@given(
    st.lists(st.tuples(CELLS, CELLS), min_size=1, max_size=25),
    st.sampled_from(["utf-8", "utf-16"]),
    st.sampled_from(["\n", "\r\n"]),
    st.integers(40, 90),
    st.booleans(),
)
def test_batches_give_what_the_standard_library_reads(rows, charset, line_end, piece_bytes, bare_inches):
    rows = [("n", "left", "right"), *((str(number), *row) for number, row in enumerate(rows))]
    csv.writer(text := io.StringIO(), lineterminator=line_end).writerows(rows)
    content = text.getvalue().replace('"12"" pipe"', '12" pipe') if bare_inches else text.getvalue()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(encoding, "_PIECE_BYTES", piece_bytes)
        patch.setattr(delimited, "BATCH_CELLS", 30)
        table = table_of(content.encode(charset), "n", "left")
    assert list(zip(*(table.text(column).fill_null("") for column in range(3)), strict=True)) == rows[1:]
    assert table.rows.tolist() == list(range(2, len(rows) + 1))


def test_a_long_table_holds_each_repeated_cell_once(monkeypatch):
    frame = pl.select(n=pl.int_range(3000)).with_columns(sku=pl.format("P{}", pl.col("n") % 7), price=pl.col("n") % 3)
    for module in delimited, parquet:
        monkeypatch.setattr(module, "BATCH_CELLS", 2400)
    for content in frame.write_csv().encode(), as_parquet(frame):
        table = table_of(content, "sku", "price")
        assert len(table.column(1).values) == 7
        assert table.text(1).to_list() == frame["sku"].to_list()
        assert [numbers.values.tolist() for numbers in table.numbers([0, 2]).values()] == [
            frame[name].to_list() for name in ("n", "price")
        ]
