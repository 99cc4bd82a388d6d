"""Which column of a sales export plays which part, from the options, the headers and the cells."""

from dataclasses import dataclass

import polars as pl

from shadowprice.core.errors import InvalidInput, Notice
from shadowprice.core.messages import Message
from shadowprice.tables.faults import listed, quoted, the_option
from shadowprice.tables.reading.headers import key, key_without_unit
from shadowprice.tables.reading.table import Table
from shadowprice.tables.sales.date_columns import date_parts, find_date, period_headers
from shadowprice.tables.sales.mixing import CODE_WORDS
from shadowprice.tables.sales.options import SalesOptions
from shadowprice.tables.sales.product_columns import familiar_products, products_by_cells, shop_columns, with_variants
from shadowprice.tables.sales.quantity import doubt_of_units, factor, find_quantity, is_count, is_multiple, units_behind
from shadowprice.tables.sales.sample import Sample, share
from shadowprice.tables.sales.statuses import is_out_of_stock, status_columns
from shadowprice.tables.sales.terms import term_columns
from shadowprice.tables.sales.vocabulary import SPELLINGS, includes_tax, is_spelling, ranked, says
from shadowprice.tables.sales.words import words

PRICE_ROLES = ("price", "revenue", "gross_revenue", "list_price")

# The roles that an option of the same name can give to a column, or with '' to none.
_NAMED_ROLES = (
    "price", "quantity", "date", "revenue", "discount", "list_price", "category", "trials", "exposure", "sold_out",
    "cost_column",
)  # fmt: skip
_LEAST_PERIOD_COLUMNS = 3


@dataclass(frozen=True)
class Columns:
    """The positions of the columns in use.

    Attributes:
        roles: The column for each role of the vocabulary that the file has.
        group: The columns that together name a product.
        shops: Those that tell a product's rows of one period apart.
        statuses: Those that mark cancelled orders and returns.
        covariates: All covariates, with the `categories` among them.
        terms: Catalogue columns, such as price rules, by name.
        trials_each: The number of trials in every row, where no column gives it.
    """

    roles: dict[str, int]
    group: tuple[int, ...]
    shops: tuple[int, ...]
    statuses: tuple[int, ...]
    covariates: tuple[int, ...]
    categories: tuple[int, ...]
    instruments: tuple[int, ...]
    terms: dict[str, int]
    trials_each: float | None

    def used(self, headers: list[str]) -> dict[str, str]:
        """The header that was read for each role. Several are comma-separated."""
        several = {"group": self.group, "shop": self.shops, "status": self.statuses}
        used = {role: headers[column] for role, column in self.roles.items()}
        used |= {role: ",".join(headers[column] for column in columns) for role, columns in several.items() if columns}
        used |= {name: headers[column] for name, column in self.terms.items()}
        first = [role for role in ("price", "quantity", "group") if role in used]
        return {role: used[role] for role in (*first, *used)}


def spellings(options: SalesOptions) -> list[str]:
    """Every header that could mark the header row."""
    named = [name for role in (*_NAMED_ROLES, "group") if (name := getattr(options, role, None))]
    known = [name for names in SPELLINGS.values() for name in names if len(name) > 2]  # A cell can say "no".
    prefixed = [f"lineitem {name}" for name in ("price", "quantity", "sku")]
    return [*named, *options.covariates, *options.categories, *known, *prefixed]


def choose_columns(table: Table, sample: Sample, options: SalesOptions) -> Columns:
    return _Chooser(table, sample, options).choose()


class _Chooser:
    """Gives out the roles in turn, so that each is looked for among the columns that are left."""

    def __init__(self, table: Table, sample: Sample, options: SalesOptions) -> None:
        self.table, self.sample, self.options = table, sample, options
        self.headers, self.names = table.headers, table.headers.names
        self.named: dict[str, str | None] = {role: getattr(options, role, "") for role in _NAMED_ROLES}
        self.roles: dict[str, int] = {}

    def choose(self) -> Columns:
        options, require = self.options, self.headers.require
        trials_each = self._trials_each()
        if options.cost is not None and options.cost_column is None:
            self.named["cost_column"] = ""
        self.roles |= {role: require(name, role) for role, name in self.named.items() if name}
        group = self._named_group()
        categories = tuple(require(name, "categories") for name in options.categories)
        covariates = tuple(dict.fromkeys([*(require(name, "covariates") for name in options.covariates), *categories]))
        instruments = tuple(require(name, "instruments") for name in getattr(options, "instruments", ()))

        self._find_price()
        for role in "trials", "exposure", "sold_out":
            self._find(role)
        self._find_date(covariates)
        self._find_order()
        self._find_quantity_and_revenue()
        self._refuse_missing(trials_each)
        self._refuse_two_parts((*covariates, *instruments, *(group or ())))
        for role in "discount", "cost_column":
            self._find(role, self._amounts(role))
        self._find_returns()
        if self._is_wanted("cost_column") and "quantity" in self.roles:
            self._find("profit", self._amounts("profit"))
        # In a survey, "declined" is an answer.
        is_survey = any((trials_each, "trials" in self.roles, getattr(options, "yes", None)))
        statuses = self._taken(() if is_survey else status_columns(self.sample, self.table))
        group = self._find_group() if group is None else group
        if "revenue" in self.roles and "price" not in self.roles and self._is_wanted("quantity"):
            self._find("quantity", units_behind(self.sample, self.roles["revenue"], group))
        self._find_descriptions(group)
        terms = term_columns(self.table, self.sample, group, self.roles.get("price"))
        shops = self._taken(shop_columns(self.sample, self.roles, (*group, *self._labels(covariates, categories))))
        if self._is_wanted("quantity") and "revenue" not in self.roles and (doubt := doubt_of_units(self.sample)):
            raise self.headers.refusal({"quantity": doubt})
        # A missed cost gives no price rather than a wrong one, so "Cust" or "Host" need not refuse the file.
        absent = [role for role in ("trials", "exposure", "sold_out") if self._is_wanted(role)]
        self.table.refuse_misspellings({SPELLINGS[role][0]: SPELLINGS[role] for role in absent})
        return Columns(self.roles, group, shops, statuses, covariates, categories, instruments, terms, trials_each)

    def _is_wanted(self, role: str) -> bool:
        return role not in self.roles and self.named.get(role) is None

    def _taken(self, columns: tuple[int, ...]) -> tuple[int, ...]:
        for column in columns:
            self.headers.take(column)
        return columns

    def _find(self, role: str, candidates: list[int] | None = None) -> None:
        """Give the role to the first candidate, unless another has the same header."""
        if candidates is None:
            candidates = ranked(role, self.names, self.headers.unused)
        if self._is_wanted(role) and candidates:
            self._refuse_twins(role, candidates)
            (self.roles[role],) = self._taken((candidates[0],))

    def _refuse_twins(self, role: str, candidates: list[int]) -> None:
        if role not in (*_NAMED_ROLES, "group") or len(candidates) < 2:
            return
        first, second = (self.names[column] for column in candidates[:2])
        in_two_units = key_without_unit(first) == key_without_unit(second) != key(first)
        told_apart = includes_tax(first) != includes_tax(second) or role not in ("price", "quantity", "cost_column")
        if key(first) == key(second) or (in_two_units and not told_apart):
            one, other = (f"{quoted(self.names[column])} (column {column + 1})" for column in candidates[:2])
            raise self.headers.refusal({role: f"{one} and {other} mean the same. Rename or remove one of them."})

    def _amounts(self, role: str) -> list[int]:
        """The unused numeric columns for a role. Of a pair with and without tax, the one that suits the options."""
        found = [column for column in ranked(role, self.names, self.sample.unused) if self.sample.is_numeric(column)]
        found.sort(key=lambda column: (not self.sample.numbers(column).abs().sum(), self._is_for_the_order(column)))
        with_tax = role != "cost_column" and bool(self.options.price_rules.get("tax_rate"))
        if role.endswith("revenue") and "price" in self.roles:  # It is compared with the price.
            with_tax = includes_tax(self.names[self.roles["price"]]) or with_tax
        if len(found) > 1 and includes_tax(self.names[found[0]]) is (not with_tax):
            suited = [column for column in found if includes_tax(self.names[column]) is with_tax]
            return suited or found
        return found

    def _is_for_the_order(self, column: int) -> bool:
        return self.sample.is_for_the_order(column, self.roles.get("order"))

    def _labels(self, covariates: tuple[int, ...], categories: tuple[int, ...]) -> list[int]:
        return [column for column in covariates if column in categories or not self.sample.is_numeric(column)]

    def _trials_each(self) -> float | None:
        text = self.named["trials"]
        if not text or not text.isdecimal() or text in self.names:
            return None
        self.named["trials"] = ""
        if not 0 < float(text) < 1e308:
            raise InvalidInput("Must be a column, or a whole number above 0.", "trials")
        return float(text)

    def _named_group(self) -> tuple[int, ...] | None:
        text = self.options.group
        if not text:
            return None if text is None else ()
        # A header can hold a comma itself.
        is_one = "," not in text or key(text) in map(key, self.names)
        return tuple(
            dict.fromkeys(self.headers.require(name, "group") for name in ([text] if is_one else _split(text)))
        )

    def _find_price(self) -> None:
        if "revenue" in self.roles and self.named["price"] is None:
            self.named["price"] = ""
        self._find("list_price", self._amounts("list_price"))
        plain, paid = self._amounts("price"), self._amounts("paid")
        regular = [column for column in plain if column not in paid] + self._amounts("last_resort_price")
        if self._is_wanted("price") and paid and regular and self._is_discounted(paid[0], regular[0]):
            self._find("list_price", regular[:1])
            self._find("price", paid)
        familiar = [column for column in self.headers.unused if is_spelling("price", self.names[column])]
        if self._is_wanted("price") and len(plain) > 1 and not familiar and not paid:
            one, other = (quoted(self.names[column]) for column in plain[:2])
            cause = f"Both {one} and {other} could hold the prices. Name one with "
            raise self.headers.refusal({"price": Message(cause, the_option("price"), ".")})
        self._find("price", [column for column in plain if column in familiar] or paid or plain or familiar)

    def _is_discounted(self, paid: int, regular: int) -> bool:
        """Whether one price is the other, less a discount in some rows. A steady ratio is a tax or a markup."""
        ratios = (self.sample.numbers(paid) / self.sample.numbers(regular)).fill_null(1).fill_nan(1)
        return share(ratios <= 1) > 0.95 and share(ratios < 1) > 0 and ratios.round(1).n_unique() > 1

    def _find_date(self, covariates: tuple[int, ...]) -> None:
        free = [*self.sample.unused, *covariates]
        if self._is_wanted("date") and (column := find_date(self.sample, self.names, free)) is not None:
            self._find("date", [column])
        if "date" in self.roles:
            parts = date_parts(self.sample, self.names, free, self.roles["date"])
            self.roles |= dict(zip(parts, self._taken(tuple(parts.values())), strict=True))

    def _find_order(self) -> None:
        found = ranked("order", self.names, self.sample.unused)
        if any(says(name, "^line ?item") for name in self.names):  # Shopify calls the order's number its name.
            found += [column for column in self.sample.unused if words(self.names[column]) == "name"]
        if not found and "date" in self.roles and self.sample.heads_blocks(self.roles["date"]):
            heads = self.sample.text(self.roles["date"]).is_not_null()
            ids = {column: self.sample.text(column) for column in self.sample.unused}
            found = [
                column
                for column, cells in ids.items()
                if cells.is_not_null().equals(heads) and cells.drop_nulls().is_unique().all()
            ]
        self._find("order", found)

    def _find_quantity_and_revenue(self) -> None:
        sample, roles = self.sample, self.roles
        doubt = None
        if self._is_wanted("quantity"):
            counts, doubt = find_quantity(sample, self.names, roles.get("price"))
            self._find("quantity", sorted(counts, key=self._is_for_the_order))
        if "price" not in roles:
            self._find("price", [column for column in self._amounts("last_resort_price") if self._is_price(column)])
        for role in "gross_revenue", "revenue":  # Beside a price, an order's total adds nothing.
            totals = self._amounts(role)
            self._find(
                role, [column for column in totals if "price" not in roles or not self._is_for_the_order(column)]
            )
        if self._is_wanted("quantity") and {"date", "price", "revenue"} <= roles.keys():
            column = factor(sample, roles["revenue"], roles["price"])
            amounts, prices = (sample.numbers(roles[role]) for role in ("revenue", "price"))
            # "Amount" can also be how many.
            if column is None and is_count(amounts) and share(amounts < prices) > 0.5 and not self.named["revenue"]:
                column = roles.pop("revenue")
            self._find("quantity", [] if column is None else [column])
        if doubt and "quantity" not in roles and not self._implies_units():
            raise self.headers.refusal({"quantity": doubt})

    def _implies_units(self) -> bool:
        roles = self.roles
        return {"price", "revenue"} <= roles.keys() and is_multiple(self.sample, roles["revenue"], roles["price"])

    def _find_returns(self) -> None:
        roles, numbers = self.roles, self.sample.numbers
        if "quantity" not in roles:
            return
        units = numbers(roles["quantity"])
        if not says(self.names[roles["quantity"]], r"\bnet\b"):
            counts = [
                column
                for column in self._amounts("maybe_returned")
                if is_count(returned := numbers(column).abs()) and (returned > 1).any() and not (returned > units).any()
            ]
            self._find("returned", self._amounts("returned") + counts)

    def _is_price(self, column: int) -> bool:
        """Beside revenue, "Item cost" or "Rate" is the price only if it multiplies up to that."""
        totals = self._amounts("revenue")
        if self.named["price"] is not None or not totals or "quantity" not in self.roles:
            return not totals
        amounts = self.sample.numbers(column) * self.sample.numbers(self.roles["quantity"])
        return any(share((amounts / self.sample.numbers(total) - 1).abs() < 0.01) > 0.5 for total in totals)

    def _refuse_missing(self, trials_each: float | None) -> None:
        roles, faults = self.roles, dict[str, str]()
        periods = period_headers(self.sample) if "date" not in roles and self.named["quantity"] is None else []
        if len(periods) >= _LEAST_PERIOD_COLUMNS:
            detail = (
                f"The sheet has a column for each period: {listed([quoted(name) for name in periods], most=4)}. "
                "Reshape it to a row for each product and period, with product, date, price and quantity columns. In "
                "Excel use Power Query's Unpivot Columns, and in pandas melt."
            )
            raise self.headers.refusal({"file": detail})
        if roles.keys().isdisjoint(PRICE_ROLES):
            remedy = "Name it with ", the_option("price"), ", or a column of amounts with ", the_option("revenue"), "."
            faults["price"] = Message("No column of prices was found. ", *remedy)
        is_implied = "date" in roles or self._implies_units()
        if "quantity" not in roles and (not is_implied or "trials" in roles or trials_each):
            faults["quantity"] = no_quantity()
        if faults:
            raise self.headers.refusal(faults)

    def _refuse_two_parts(self, others: tuple[int, ...]) -> None:
        for role in "price", "quantity":
            column = self.roles.get(role)
            if column is not None and (column in others or list(self.roles.values()).count(column) > 1):
                detail = f"{quoted(self.names[column])} is the {role}, so it can play no other part."
                raise self.headers.refusal({role: detail})

    def _find_group(self) -> tuple[int, ...]:
        sample = self.sample
        if found := familiar_products(sample, self.names, self.roles.get("order")):
            self._refuse_twins("group", found)
            group = with_variants(sample, self.names, self.roles, found, self._rough_prices())
            is_guess = len(group) > 1 and not is_spelling("variant", self.names[group[1]])
        else:
            group = products_by_cells(sample, self.roles, self._rough_prices())
            is_guess = bool(group) and not _names_products(self.names[group[0]])
        if is_guess:
            names = " and ".join(quoted(self.names[column]) for column in group)
            cause = f"The rows hold several products, told apart by {names}, so each is taken on its own. "
            remedy = "If they are one product, set ", the_option("group"), " to ''."
            self.table.notices.append(Notice("mixed_products", Message(cause, *remedy)))
        return self._taken(group)

    def _rough_prices(self) -> pl.Series:
        role = next(role for role in PRICE_ROLES if role in self.roles)
        amounts = self.sample.numbers(self.roles[role])
        if role.endswith("revenue") and "quantity" in self.roles:
            amounts = amounts / self.sample.numbers(self.roles["quantity"])
        return amounts.set(~amounts.is_finite().fill_null(True), None)

    def _shows_stock_outs(self, column: int, group: tuple[int, ...]) -> bool:
        cells = pl.DataFrame({"product": self.sample.key(group), "out": is_out_of_stock(self.sample.text(column))})
        return share(cells["out"]) < 0.5 and cells.n_unique() > cells["product"].n_unique()

    def _find_descriptions(self, group: tuple[int, ...]) -> None:
        for role in ("name", "category") if group else ():
            candidates = ranked(role, self.names, self.sample.unused)
            self._find(role, [column for column in candidates if self.sample.describes(column, group)])
        if self.options.reads_events:
            stocks = ranked("stock", self.names, self.sample.unused) if self._is_wanted("sold_out") else []
            # Today's stock, repeated in every row, says nothing of the past.
            self._find("stock", [column for column in stocks if self._shows_stock_outs(column, group)])
            flags = ranked("promotion", self.names, self.sample.unused)
            self._find("promotion", [column for column in flags if not self.table.yes_or_no(column).unreadable.any()])


def no_quantity() -> Message:
    return Message("No column of units sold was found. Name it with ", the_option("quantity"), ".")


def _names_products(header: str) -> bool:
    return says(header, CODE_WORDS) or is_spelling("last_resort_group", header)


def _split(text: str) -> list[str]:
    return [name.strip() for name in text.split(",") if name.strip()]
