"""Which columns tell products apart, and which tell shops apart, where no header says so."""

from itertools import combinations

import polars as pl

from shadowprice.tables.sales.dates import without_time
from shadowprice.tables.sales.mixing import CODE_WORDS, label_columns, splits
from shadowprice.tables.sales.sample import Sample, share
from shadowprice.tables.sales.vocabulary import is_spelling, ranked, says
from shadowprice.tables.sales.words import words

_UNIQUE_SHARE = 0.98
_MOST_TRIED = 8
_LEAST_LINES = 50
_LEAST_DATES = 1.2  # For each label, on average.
_SPLIT_SHARE = 0.05  # A few odd products get a warning, rather than change every id.
_VARIANT_WORDS = (
    r"^(product |item |sales )?(size|pack|pack size|uom|unit|unit of measure|variant|variations?|option ?1?|colou?r"
    r"|flavou?r|grosse|einheit|variante|taille|talla|taglia|maat)$"
)
_NEARLY_ALL_EXPLAINED = 0.8


def familiar_products(sample: Sample, headers: list[str], order: int | None) -> list[int]:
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
    found = [column for column in dict.fromkeys(found) if not _numbers_lines(sample, column, order)]
    found.sort(key=lambda column: says(headers[column], "parent"))
    filled = [column for column in found if sample.filled_share(column) >= 0.5 or sample.is_written_once(column)]
    return filled or found


def _numbers_lines(sample: Sample, column: int, order: int | None) -> bool:
    """Whether a column such as "Item" counts each order's lines, or has a new id for every line."""
    if order is None or len(sample) < _LEAST_LINES:
        return False
    cells, orders = sample.text(column), sample.text(order).forward_fill()
    firsts = cells.filter(orders != orders.shift())
    starts_alike = firsts.unique_counts().top_k(1).sum() > _UNIQUE_SHARE * len(firsts)
    return cells.n_unique() == len(cells) or (starts_alike and sample.is_numeric(column) and cells.n_unique() > 1)


def with_variants(
    sample: Sample, headers: list[str], roles: dict[str, int], found: list[int], prices: pl.Series
) -> tuple[int, ...]:
    """The first of the columns `found`, unless a finer code, a size or a pack splits its products into unlike ones."""
    first = found[0]
    others = [column for column in sample.unused if column != first]

    def count(*columns: int) -> int:
        return sample.key(columns).n_unique()

    for column in ranked("variant", headers, others)[:1]:  # A till lists the sizes of an item under one name.
        if count(first, column) > count(first):
            return first, column
    codes = [column for column in found[1:] if not is_spelling("name", headers[column])]
    finer = [(column,) for column in codes if count(first, column) == count(column)]
    rows, named = _evidence(sample, roles, (first,), prices), sample.text(first).is_not_null()
    for group in *finer, *((first, column) for column in others if says(headers[column], _VARIANT_WORDS)):
        if count(*group) > count(first) and sample.repeats(group[-1]):
            labelled = rows.with_columns(label=sample.text(group[-1]).str.to_lowercase()).filter(named)
            if share(splits(labelled)["unlike"]) >= _SPLIT_SHARE:
                return group
    return (first,)


def _evidence(sample: Sample, roles: dict[str, int], group: tuple[int, ...], prices: pl.Series) -> pl.DataFrame:
    """The rows as `splits` takes them, but for their labels."""
    rows = pl.DataFrame({"product": sample.key(group), "price": prices})
    if "date" in roles:
        rows = rows.with_columns(when=_when(sample, roles))
    if "quantity" in roles and "order" not in roles:
        rows = rows.with_columns(units=sample.numbers(roles["quantity"]))
    return rows


def products_by_cells(sample: Sample, roles: dict[str, int], prices: pl.Series) -> tuple[int, ...]:
    """The unused columns whose cells behave as products do."""
    labels, rows = label_columns(sample, sample.unused), _evidence(sample, roles, (), prices)
    tests = {column: splits(rows.with_columns(label=sample.text(column))).to_dicts() for column in labels}
    found = {column: test[0] for column, test in tests.items() if test}

    def is_code(column: int) -> bool:
        return says(sample.header(column), CODE_WORDS) and not is_spelling("shop", sample.header(column))

    def cannot_be_a_test_arm(column: int) -> bool:
        return is_code(column) or "discount" in roles or is_spelling("last_resort_group", sample.header(column))

    # A label with one price may be an arm of a price test, and then all rows belong to one curve.
    found = {column: test for column, test in found.items() if test["varies"] or cannot_be_a_test_arm(column)}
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
    # An order's id tells rows apart too, but unlike a shop or a product it has only one date.
    labels = {column: pl.DataFrame({"label": sample.text(column), "when": when}) for column in candidates}
    candidates = [
        column for column, rows in labels.items() if rows.n_unique() >= _LEAST_DATES * rows["label"].n_unique()
    ]
    for size in 0, 1, 2:
        for columns in combinations(candidates[:_MOST_TRIED], size):
            keys = pl.DataFrame({"when": when, "key": sample.key((*known, *columns))}).filter(sold)
            if keys.n_unique() >= _UNIQUE_SHARE * len(keys):
                return columns
    return ()
