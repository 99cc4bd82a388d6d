"""Whether a label splits a product's rows into unlike products, such as boxes and single units.

One curve through both would take the gap between them for an effect of price. The test is an analysis of variance: the
label must explain much of the variation in log price, or change the slope of log units on log price.
"""

import polars as pl

from shadowprice.tables.sales.sample import Sample
from shadowprice.tables.sales.vocabulary import is_spelling, period_named, says

CODE_WORDS = r"\b(id|code|no|nr|num|number|ref|key)$"

_LABEL_WORDS = r"\b(brand|type|kind|model|variant|variety|style|line|size|pack|uom|grade|segment|class|flavou?r)\b"
# Labels of occasions and people go with price too, but do not name products.
_NOT_PRODUCTS = (
    r"promo|\b(deal|feat\w*|disp\w*|ad|advert\w*|sale|offer|event|campaign|holiday|season|weekend|weekday|dow)\b"
    r"|discount|coupon|\b(arm|test|treatment|price|notes?|comments?|status|weather|time|date|hour|quarter|year)\b"
    r"|order|invoice|receipt|transaction|payment|cashier|staff|employee|e ?mail|phone|address|\b(zip|postal|row)\b"
    r"|settlement|payout|(customer|client|kunde|klant|user|buyer|member|billing|shipping)(?!(n| )?(typ|gr|segment))"
)

# A gap is the standard deviation, between labels, of log price: 0.07 is two labels 15% apart.
_LEAST_GAP, _WIDE_GAP = 0.07, 0.3
_LEAST_EXPLAINED = 0.3
_SLOPE_CHANGE = 0.3
_SIGNIFICANT_F = 8
_SIDE_BY_SIDE_SHARE = 0.2


def label_columns(sample: Sample, columns: list[int]) -> list[int]:
    """Those of the columns whose cells could name products."""
    return [column for column in columns if _holds_labels(sample, column)]


def _holds_labels(sample: Sample, column: int) -> bool:
    header = sample.header(column)
    if says(header, _NOT_PRODUCTS) or period_named(header):
        return False
    if sample.text(column).n_unique() < 2 or not sample.repeats(column):
        return False
    if not sample.is_numeric(column):
        return True
    digits = sample.text(column).drop_nulls()
    if not digits.str.contains(r"^[0-9]+$").all():
        return False
    lengths = digits.str.len_bytes()
    named = says(header, f"{CODE_WORDS}|{_LABEL_WORDS}") or is_spelling("shop", header)
    return named or (lengths.n_unique() == 1 and lengths[0] >= 4) or digits.is_in(["0", "1"]).all()


def splits(rows: pl.DataFrame) -> pl.DataFrame:
    """For each product: whether its labels are `unlike`, the share of price `explained`, and if price `varies` in them.

    `rows` has `product`, `label` and `price`. It has `units` unless they are order lines, whose size says little about
    demand, and `when` if they are dated: labels that never sell side by side mark occasions, and not products.
    """
    has_units, dated = "units" in rows.columns, "when" in rows.columns
    rows = rows.filter(pl.col("price") > 0).with_columns(
        x=pl.col("price").log(),
        y=(pl.col("units").clip(0) + 0.5).log().fill_null(0) if has_units else 0.0,
        beside=pl.col("label").n_unique().over("product", "when") > 1 if dated else True,
    )
    x, y = pl.col("x"), pl.col("y")
    rows = rows.with_columns(
        x=x - x.mean().over("product"),
        y=y - y.mean().over("product"),
        u=x - x.mean().over("product", "label"),
        v=y - y.mean().over("product", "label"),
    )
    sums = rows.group_by("product").agg(
        *((pl.col(a) * pl.col(b)).sum().alias(a + b) for a, b in ("xx", "xy", "yy", "uu", "uv", "vv")),
        rows=pl.len().cast(pl.Float64),
        labels=pl.col("label").n_unique().cast(pl.Float64),
        beside=pl.col("beside").mean(),
    )
    xx, xy, yy, uu, uv, vv, count, labels = map(pl.col, ("xx", "xy", "yy", "uu", "uv", "vv", "rows", "labels"))

    def is_significant(pooled: pl.Expr, within: pl.Expr) -> pl.Expr:
        # With many labels a smaller F is as telling.
        critical = 2 + (_SIGNIFICANT_F - 2) / (labels - 1).sqrt()
        return (pooled - within) / (labels - 1) > critical * within / (count - labels)

    varies = uu > 1e-9
    gap = ((xx - uu) / count).clip(0).sqrt()
    explained = (1 - uu / (count - labels) / (xx / (count - 1))).fill_nan(0)
    apart = (explained >= _LEAST_EXPLAINED) & (gap >= _LEAST_GAP) & is_significant(xx, uu)
    if has_units:
        shifts = varies & is_significant(yy - xy**2 / xx, vv - uv**2 / uu)
        tilts = (xy / xx - uv / uu).abs() > _SLOPE_CHANGE * (uv / uu).abs()
        likely = shifts & (apart | tilts)
    else:
        likely = apart
    unlike = (apart & (gap >= _WIDE_GAP)) | (likely & (pl.col("beside") >= _SIDE_BY_SIDE_SHARE))
    enough = (labels > 1) & (count >= 2 * labels + 2)
    return sums.select("product", unlike=unlike & enough, explained=explained, varies=varies)
