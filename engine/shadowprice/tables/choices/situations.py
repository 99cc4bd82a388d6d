"""From a table of choices to the situations in which people chose."""

from typing import NamedTuple

import numpy as np

from shadowprice.core.arrays import Flags, Indices
from shadowprice.core.errors import InvalidInput, Notice
from shadowprice.core.messages import Message
from shadowprice.estimation.choices.from_choices import Choices
from shadowprice.tables.choices import cells
from shadowprice.tables.choices.columns import Columns
from shadowprice.tables.choices.offers import Offers
from shadowprice.tables.faults import listed, quoted, the_option
from shadowprice.tables.reading.headers import key
from shadowprice.tables.reading.table import Table

_WORDS_FOR_LEAVING = {"none", "nopurchase", "nochoice", "nobuy", "noneofthese", "neither", "nothing", "outside"}


class Situations(NamedTuple):
    """The estimator's input, the same products in the table's order, and those of the last situation."""

    choices: Choices
    offers: Offers
    last: Indices
    notices: list[Notice]


def read_situations(table: Table, columns: Columns, no_purchase: str | None) -> Situations:
    cells.refuse_overlong_rows(table, "file")
    situation, person = _situations_and_people(table, columns)
    chosen = _chosen(table, columns, situation)
    nothing_chosen = np.bincount(situation, chosen) == 0
    leaving, notices = _leaving_rows(table, columns, no_purchase, anyone_left=nothing_chosen.any())
    can_leave = _can_leave(situation, chosen, leaving, nothing_chosen)

    if leaving.all():
        raise InvalidInput("Every row means leaving. Add the products that were on offer.", "no_purchase")
    offered = np.flatnonzero(~leaving)
    offer_table = table.take(offered) if leaving.any() else table
    attributes, _ = cells.read_attributes(offer_table, columns)
    offers = Offers.read(offer_table, attributes, columns.one("alternative"), columns.one("nest"))
    if offer_table is not table:
        notices += offer_table.notices

    # A situation in which nothing was on offer says nothing, so the others are numbered again.
    present, situation = np.unique(situation[offered], return_inverse=True)
    nest = None if offers.nest is None else offers.nest.codes
    order = np.argsort(situation if nest is None else situation * (nest.max() + 1) + nest, kind="stable")
    is_sorted = (np.diff(order) == 1).all()
    choices = Choices(
        attributes=attributes if is_sorted else attributes.take(order),
        situation=situation[order],
        nest=None if nest is None else nest[order],
        chosen=chosen[offered][order],
        can_leave=can_leave[present],
        person=None if person is None else person[present],
    )
    if choices.can_leave.any() and (forced := np.count_nonzero(~choices.can_leave)):
        detail = (
            f"{forced:,} of {len(present):,} situations have no row for leaving, so people are taken to have had to "
            "choose a product there. If they could leave, add that row."
        )
        notices.append(Notice("forced_choices", detail))
    notices += _on_repeated_alternatives(offers, situation)
    if not leaving.any() and not attributes.price.all():
        notices.append(_free_products(offers))
    return Situations(choices, offers, np.flatnonzero(situation == situation[-1]), notices)


def _situations_and_people(table: Table, columns: Columns) -> tuple[Indices, Indices | None]:
    """Each row's situation, and each situation's person. Surveys often number each person's questions from 1."""
    codes = [cells.id_codes(table, column) for column in columns.by_option["situation"]]
    for column, each in zip(columns.by_option["situation"], codes, strict=True):
        cells.refuse_rows(table, column, each < 0, "Give every row a label.", "situation")
    numbered = cells.combined_codes(codes)
    if (of_person := columns.one("person")) is None:
        return numbered, None
    people = cells.id_codes(table, of_person)
    # A person who is named on only some rows of a situation would split it in two.
    unknown = people < 0
    faulty = unknown & (np.bincount(numbered, ~unknown) > 0)[numbered]
    cells.refuse_rows(table, of_person, faulty, "Other rows of its situation name a person. Fill it in.", "person")
    situation = cells.combined_codes([people, numbered])
    person = np.empty(situation.max() + 1, dtype=np.intp)
    person[situation] = np.where(unknown, len(table) + situation, people)  # Each unknown person is a new one.
    return situation, person


def _chosen(table: Table, columns: Columns, situation: Indices) -> Flags:
    (column,) = columns.by_option["choice"]
    marks = table.yes_or_no(column)
    # Where only the chosen rows are marked, an empty cell means no. Beside written noes it is a missing answer.
    faulty = np.isnan(marks.values) if (marks.values == 0).any() else marks.unreadable
    cells.refuse_rows(table, column, faulty, "Write 1 for the chosen product, and 0 for the others.", "choice")
    chosen = marks.values == 1
    counts = np.bincount(situation, chosen)
    if (repeated := np.flatnonzero(counts > 1)).size:
        rows = table.rows[chosen & (situation == repeated[0])]
        detail = Message(
            f"Rows {rows[0]} and {rows[1]} are both chosen in one situation, which can have only one choice "
            f"({repeated.size:,} of {len(counts):,} situations have more). Make each choice a situation of its own. If "
            "situations are numbered afresh for each person, name that column with ",
            the_option("person"),
            ".",
        )
        raise InvalidInput(detail, "choice")
    return chosen


def _leaving_rows(
    table: Table, columns: Columns, no_purchase: str | None, anyone_left: bool
) -> tuple[Flags, list[Notice]]:
    column, no_rows = columns.one("alternative"), np.zeros(len(table), dtype=bool)
    if column is None:
        if no_purchase:
            detail = Message("Name the column that holds this alternative with ", the_option("alternative"), ".")
            raise InvalidInput(detail, "no_purchase")
        return no_rows, []
    names, codes = cells.optional_labels(table, column)
    if no_purchase is None:
        # A name alone does not settle it: an outside cabin, or a plan with "none" of the extras, has a price.
        named = (code for code, name in enumerate(names) if key(name) in _WORDS_FOR_LEAVING)
        matches = [code for code in named if not _has_a_price(table, columns, codes == code)]
    else:
        matches = np.flatnonzero(cells.codes_among(names, [no_purchase]) == 0).tolist()
    if matches or not no_purchase:
        return np.isin(codes, matches), []
    absent = (
        f"No row has the alternative {quoted(no_purchase)}. The column {quoted(table.headers.names[column])} has "
        f"{listed([quoted(name) for name in names[:20]], total=len(names))}."
    )
    if not anyone_left:
        raise InvalidInput(f"{absent} Name the one that means leaving.", "no_purchase")
    return no_rows, [Notice("no_purchase_not_found", f"{absent} Only situations with nothing chosen count as leaving.")]


def _has_a_price(table: Table, columns: Columns, rows: Flags) -> bool:
    """Whether any of these rows has a price other than 0. Text will do for that, whatever the decimal mark."""
    (column,) = columns.by_option["price"]
    return bool(table.text(column, np.flatnonzero(rows)).str.contains("[1-9]").any())


def _can_leave(situation: Indices, chosen: Flags, leaving: Flags, nothing_chosen: Flags) -> Flags:
    """For each situation, whether leaving was an option. If nobody ever left, the fit is the same as if none could."""
    if not (nothing_chosen.any() or (leaving & chosen).any()):
        return np.zeros_like(nothing_chosen)
    has_row = np.bincount(situation, leaving) > 0
    # Only a file that lists leaving as it lists products, chosen or not, says anything by leaving the row out.
    lists_leaving = (leaving & ~chosen).any() and has_row[nothing_chosen].all()
    return has_row if lists_leaving else np.ones_like(has_row)


def _on_repeated_alternatives(offers: Offers, situation: Indices) -> list[Notice]:
    if offers.name is None:
        return []
    names, codes = offers.name
    pairs = situation * (len(names) + 1) + codes
    order = np.argsort(pairs, kind="stable")
    repeats = order[1:][np.diff(pairs[order]) == 0]
    if not (repeats := repeats[codes[repeats] >= 0]).size:
        return []
    first = repeats.min()
    detail = (
        f"{repeats.size:,} rows repeat an alternative of their situation, such as {quoted(names[codes[first]])} in row "
        f"{offers.rows[first]}. Each counts as one more product on offer. Remove them if they were shown only once."
    )
    return [Notice("repeated_alternatives", detail)]


def _free_products(offers: Offers) -> Notice:
    free = offers.take(np.flatnonzero(offers.attributes.price == 0)[:1])
    name = f" (alternative {quoted(str(free.ids()[0]))})" if free.name else ""
    cause = f"Rows with a price of 0, such as row {free.rows[0]}{name}, were fitted as free products."
    return Notice("free_products", Message(f"{cause} If they mean leaving, set ", the_option("no_purchase"), "."))
