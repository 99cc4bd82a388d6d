"""Columns that mark a row as called off, as a return, or as out of stock."""

import re
from dataclasses import dataclass

import polars as pl

from shadowprice.tables.reading.table import Table
from shadowprice.tables.sales.dates import read_dates, without_time
from shadowprice.tables.sales.sample import Sample, share
from shadowprice.tables.sales.vocabulary import says
from shadowprice.tables.sales.words import words

_STATE_HEADER = r"status|\b(state|outcome|statut|etat|estado|stato|situacao)\b"
_STATUS_HEADER = rf"{_STATE_HEADER}|\b(type|kind|typ|tipo|art|event|transaction)\b|belegart"
_FLAG_HEADER = (
    r"^(is |was |order |date )?(cancell?ed|cancell?ation|void|voided|refund|refunded|return|returned|storno|storniert)"
    r"( at| on| date| flag)?$"
)
_PART = r"^(?!.*\b(partial\w*|part|teilweise|not|no|non)\b)"
# These mean the same under any header.
_UNDONE = re.compile(
    _PART + r".*\b(cancell?ed|cxl|voided|refunded|storniert|erstattet|annulee?|remboursee?|cancelad[oa]|anulad[oa]"
    r"|reembolsad[oa]|annullato|rimborsato|geannuleerd|terugbetaald)\b"
)
_UNDONE_STATUS = re.compile(
    _PART + r".*\b(void|cancel|returned|failed|declined|rejected|draft|deleted|expired|abandoned|fraud|trash|quotation"
    r"|quote|estimate|fehlgeschlagen|abgebrochen|retourniert|echouee?|fallido|devuelto|devolvido|mislukt)\b"
    r"|^(page |product )?view( item)?$|^(add to |remove from )?cart$"
)
_RETURN = re.compile(
    r"^(sales? |customer |item |order )?(refunds?|returns?|credit|credit note|credit memo|refund receipt|chargeback"
    r"|cancell?ation|out refund|accreccredit|sales credit note|gutschrift|retoure|ruckgabe|erstattung|storno|avoir"
    r"|retour|remboursement|devolucion|reembolso|abono|reso|rimborso|nota di credito|creditnota|devolucao|estorno)$"
)
# A return can also be a kind of ticket, and credit a way to pay. Beside one of these words they are not.
_SALE = re.compile(
    r"\b(sales?|sold|order|payment|purchase|invoice|charge|paid|complete|completed|shipped|delivered|accrec|verkauf"
    r"|rechnung|bestellung|vente|facture|venta|factura|vendita|fattura|verkoop|factuur|venda)\b"
)
# One of these shows that a column holds statuses, whatever its header.
_PLAIN_SALES = {"sale", "sold", "paid", "completed", "verkauf", "vente", "venta", "vendita", "verkoop", "venda"}
# A ledger lists what the shop bought and moved too. Only beside such a sale is a purchase the shop's own.
_LEDGER_SALE = re.compile(r"^(sales?( invoice| receipt)?|invoice|accrec|verkauf|vente|venta|vendita|verkoop|venda)$")
_NO_SALE = re.compile(
    r"^(purchases?( invoice| order| return| credit note)?|bill|accpay|(vendor|supplier) credit|goods (in|received)"
    r"|(stock|inventory|positive|negative) ?(take|count|transfer|(qty )?adj\w*)|restock|write off|wastage|shrinkage"
    r"|einkauf|wareneingang|inventur|umlagerung|achat|compra|acquisto|inkoop)$"
)
_RETURN_ID = r"(?i)^#?(CN|CRN|CM|RET|RMA|RTN|RF|REFUND|RETURN)[-_ /#]?[0-9]"
_MOST_STATUSES = 30


@dataclass(frozen=True)
class Marks:
    """What a column says of each row. Null where it is blank.

    Attributes:
        undone: The sale was cancelled or refunded.
        is_return: The row is itself a return.
        is_other: The row is the shop's own purchase, or a movement of stock.
    """

    undone: pl.Series
    is_return: pl.Series
    is_other: pl.Series


def status_columns(sample: Sample, table: Table) -> tuple[int, ...]:
    """The unused columns that mark some rows, or whose header says that they would."""
    found = []
    for column in sample.unused:
        header, cells = sample.header(column), sample.text(column)
        if says(header, _FLAG_HEADER):
            if share(_flags(table, column).fill_null(False)) < 0.5:
                found.append(column)
        elif cells.n_unique() <= _MOST_STATUSES and not says(header, "reason|note|comment|policy|descr|name"):
            marks = read_marks(table, column)
            if marks.undone.any() or marks.is_return.any() or marks.is_other.any():
                found.append(column)
    return tuple(found)


def read_marks(table: Table, column: int) -> Marks:
    header = table.headers.names[column]
    if says(header, _FLAG_HEADER):
        flags = _flags(table, column)
        # "Refund" says what the row is, and "Refunded" what became of it.
        never = flags & False
        return Marks(never, flags, never) if says(header, r"\b(refund|return)$") else Marks(flags, never, never)
    distinct, codes = table.column(column).encoded()
    labels = [words(label or "") for label in distinct.head(10 * _MOST_STATUSES)]
    names_sales = any(_SALE.search(label) for label in labels)
    is_status = says(header, _STATUS_HEADER) or (not _PLAIN_SALES.isdisjoint(labels) and "credit" not in labels)
    is_status = is_status and not says(header, "product|item type|customer|payment type|ticket")
    has_sales = names_sales or distinct.has_nulls()
    returns = [bool(is_status and _RETURN.match(label) and (has_sales or "refund" in label)) for label in labels]
    can_fail = is_status and (names_sales or says(header, _STATE_HEADER))  # Under "Type", draft can be a beer.
    undone = [bool(_UNDONE.match(label) or (can_fail and _UNDONE_STATUS.match(label))) for label in labels]
    is_ledger = is_status and any(map(_LEDGER_SALE.match, labels))
    others = [bool(is_ledger and _NO_SALE.match(label)) for label in labels]

    def by_row(flags: list[bool]) -> pl.Series:
        padded = pl.Series(flags, dtype=pl.Boolean).extend_constant(False, len(distinct) - len(flags))
        return padded.set(distinct.is_null(), None).gather(codes)

    return Marks(by_row(undone), by_row(returns), by_row(others))


def returns_by_id(table: Table, sample: Sample, order: int) -> pl.Series:
    """Rows whose order id is that of a credit note. A lone C counts where the other ids are bare numbers."""
    bare = share(sample.text(order).str.contains("^[0-9]+$")) > 0.75
    pattern = f"{_RETURN_ID}|^(C|R|CR)-?[0-9]+$" if bare else _RETURN_ID
    if table.column(order).is_numeric or share(sample.text(order).str.contains(pattern)) > 0.5:
        return pl.repeat(False, len(table), eager=True)
    return table.column(order).map_text(lambda ids: ids.str.contains(pattern)).fill_null(False)


def is_out_of_stock(cells: pl.Series) -> pl.Series:
    """For a column of stock levels, or of yes and no to being in stock."""
    return cells.str.contains(r"(?i)^(0([.,]0*)?|-[0-9.,]+|no?|false|nein|non)$").fill_null(False)


def _flags(table: Table, column: int) -> pl.Series:
    """A yes, or a date as under "Cancelled at". Null where the cell is blank."""
    answers = table.yes_or_no(column)
    flags = pl.Series(answers.values == 1)
    if answers.unreadable.any():
        dates = read_dates(table.column(column).map_text(without_time))
        flags |= dates.days.is_not_null() & dates.real
    return flags.set(pl.Series(~answers.filled), None)
