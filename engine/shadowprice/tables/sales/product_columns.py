"""Which columns tell products apart, and which tell shops apart, where no header says so."""

from itertools import combinations

import polars as pl

from shadowprice.tables.sales.dates import without_time
from shadowprice.tables.sales.mixing import CODE_WORDS, label_columns, splits
from shadowprice.tables.sales.sample import Sample
from shadowprice.tables.sales.vocabulary import is_spelling, ranked, says
from shadowprice.tables.sales.words import words

_UNIQUE_SHARE = 0.98
_MOST_TRIED = 8
_NEARLY_ALL_EXPLAINED = 0.8


def familiar_products(sample: Sample, headers: list[str]) -> list[int]:
    """The columns whose headers name products, the likeliest first."""
    found = ranked("group", headers, sample.unused)
    if len(found) > 1 and words(headers[found[0]]) == "group" and sample.repeats(found[1]):
        found = found[1:]  # Beside a column of products, "group" is a family of them.
    names = [column for column in ranked("name", headers, sample.unused) if sample.repeats(column)]
    # A description can also be a note on the row.
    found += [column for column in names if says(headers[column], r"product|item|arti|produ|listing")]
    found += [column for column in sample.unused if words(headers[column]) == "id" and sample.repeats(column)]
    if not found and 0 in sample.unused and not headers[0] and sample.is_written_once(0):
        found = [0]  # A printed report has each product's name above its lines.
    found = list(dict.fromkeys(found))
    filled = [column for column in found if sample.filled_share(column) >= 0.5 or sample.is_written_once(column)]
    return filled or found


def products_by_cells(sample: Sample, roles: dict[str, int], prices: pl.Series) -> tuple[int, ...]:
    """The unused columns whose cells behave as products do."""
    labels = label_columns(sample, sample.unused)
    rows = pl.DataFrame({"product": sample.key(()), "price": prices})
    if "date" in roles:
        rows = rows.with_columns(when=_when(sample, roles))
    if "quantity" in roles and "order" not in roles:
        rows = rows.with_columns(units=sample.numbers(roles["quantity"]))
    tests = {column: splits(rows.with_columns(label=sample.text(column))).to_dicts() for column in labels}
    found = {column: test[0] for column, test in tests.items() if test}

    def is_code(column: int) -> bool:
        return says(sample.header(column), CODE_WORDS) and not is_spelling("shop", sample.header(column))

    # A label with one price may be an arm of a price test, and then all rows belong to one curve.
    found = {column: test for column, test in found.items() if test["varies"] or is_code(column)}
    panel = _completing_key(sample, roles, (), list(found))
    if products := tuple(column for column in panel if not is_spelling("shop", sample.header(column))):
        return products
    unlike = [
        column
        for column, test in found.items()
        if (test["unlike"] and test["explained"] > 0.3)
        or (is_code(column) and ("date" not in roles or test["explained"] > _NEARLY_ALL_EXPLAINED))
    ]
    unlike.sort(key=lambda column: (-round(found[column]["explained"], 2), not is_code(column)))
    return tuple(unlike[:1])


def shop_columns(sample: Sample, roles: dict[str, int], known: tuple[int, ...]) -> tuple[int, ...]:
    """The unused columns of shops that leave one row for each product, shop and date."""
    headers = {column: sample.header(column) for column in sample.unused}
    shops = [column for column, header in headers.items() if is_spelling("shop", header)]
    others = [column for column in label_columns(sample, sample.unused) if column not in shops]
    return _completing_key(sample, roles, known, shops + others)


def _when(sample: Sample, roles: dict[str, int]) -> pl.Series:
    parts = {role: without_time(sample.text(roles[role])) for role in ("date", "year", "month") if role in roles}
    return pl.DataFrame(parts).hash_rows()


def _completing_key(
    sample: Sample, roles: dict[str, int], known: tuple[int, ...], candidates: list[int]
) -> tuple[int, ...]:
    """The one or two candidates that, with the date and the known columns, tell all rows apart."""
    if "date" not in roles or "order" in roles or "quantity" not in roles:
        return ()
    when, sold = _when(sample, roles), (sample.numbers(roles["quantity"]) >= 0).fill_null(False)
    for size in 0, 1, 2:
        for columns in combinations(candidates[:_MOST_TRIED], size):
            keys = pl.DataFrame({"when": when, "key": sample.key((*known, *columns))}).filter(sold)
            if keys.n_unique() >= _UNIQUE_SHARE * len(keys):
                return columns
    return ()
