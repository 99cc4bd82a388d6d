"""A small synthetic shop whose weekly prices and sales are known, and its order lines in any export's form."""

import csv
import io
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from shadowprice.tables.sales.options import SalesOptions
from shadowprice.tables.sales.sales import read_sales

MONDAY = date(2025, 1, 6)
LIST_PRICES = {"MUG-1": 12.99, "JUG-2": 24.5, "CUP-3": 6.8}
COSTS = {"MUG-1": 5.2, "JUG-2": 11.0, "CUP-3": 2.75}
WEEKS = 10


@dataclass(frozen=True)
class Line:
    order: int
    day: date
    sku: str
    units: int
    regular: float
    rate: float

    @property
    def fields(self):
        paid = round(self.regular * (1 - self.rate), 2)
        return vars(self) | {
            "name": self.sku[:3].title(),
            "paid": paid,
            "total": round(paid * self.units, 2),
            "gross": round(self.regular * self.units, 2),
            "percent": round(100 * self.rate),
            "off": round(self.regular - paid, 2),
            "line_off": round((self.regular - paid) * self.units, 2),
            "was": self.regular if self.rate else "",
            "cost": COSTS[self.sku],
            "line_cost": round(COSTS[self.sku] * self.units, 2),
            "profit": round((paid - COSTS[self.sku]) * self.units, 2),
            "margin": round(100 * (1 - COSTS[self.sku] / paid), 4),
            "sale": paid if self.rate else 0,
            "label": f"{self.rate:.0%} off" if self.rate else "-",
            "vat": round(paid * self.units * 0.19 / 1.19, 2),
            "sales_tax": round(paid * self.units * 0.0825, 2),
            "serial": (self.day - date(1899, 12, 30)).days,
        }


def _lines():
    rng, lines = np.random.default_rng(4), []
    rates = rng.choice([0, 0, 0, 0.1, 0.2, 0.25], (WEEKS, len(LIST_PRICES)))
    for day in range(7 * WEEKS):
        for number, (sku, regular) in enumerate(LIST_PRICES.items()):
            rate = float(rates[day // 7, number])
            for units in 1 + rng.poisson(0.7, 1 + rng.poisson(0.4 + 4 * rate)):
                lines.append(
                    Line(1000 + len(lines) // 2 + day, MONDAY + timedelta(day), sku, int(units), regular, rate)
                )
    return lines


LINES = _lines()


def weekly(lines=LINES):
    """One line for each product and week."""
    weeks = {}
    for line in lines:
        monday = line.day - timedelta(line.day.weekday())
        before = weeks.get((line.sku, monday))
        weeks[line.sku, monday] = Line(
            0, monday, line.sku, line.units + (before.units if before else 0), line.regular, line.rate
        )
    return list(weeks.values())


TRUTH = sorted((line.sku, line.day, line.fields["paid"], line.units) for line in weekly())


def export(header, row, lines=LINES, extra=(), european=False):
    """CSV whose rows follow a template such as "{day},{sku},{paid}". `extra` rows are added as they are."""
    text = io.StringIO()
    writer = csv.writer(text, delimiter=";" if european else ",", lineterminator="\n")
    writer.writerow(header.split(","))
    for line in lines:
        fields = {
            name: str(v).replace(".", ",") if european and type(v) is float else v for name, v in line.fields.items()
        }
        writer.writerow(cell.format(**fields).replace("|", ",") for cell in row.split(","))
    return (text.getvalue() + "".join(f"{line}\n" for line in extra)).encode()


def read(source, **options):
    return read_sales(source.encode() if isinstance(source, str) else source, SalesOptions.parse(options))


def rows_of(sales):
    """In the form of TRUTH."""
    ids = sales.products["id"]
    rows = sales.rows.select("product", "period", "price", "units").rows()
    return sorted((ids[product], sales.starts[period], price, units) for product, period, price, units in rows)


def codes(result):
    return [notice.code for notice in result.warnings]


def warning(result, code):
    return next(notice.detail for notice in result.warnings if notice.code == code)
