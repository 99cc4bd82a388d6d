"""The words in which files are refused."""

from collections.abc import Sequence

from shadowprice.core.errors import Notice
from shadowprice_service.api.problems import FieldError, Refusal

_MOST_LISTED = 10


class ColumnRefusal(Refusal):
    """A fault in the choice of columns. Its document adds `columns`, the file's headers, to choose from."""

    def __init__(self, faults: dict[str, str], headers: list[str]) -> None:
        errors = [FieldError(pointer=f"/{option}", detail=detail) for option, detail in faults.items()]
        found = f"The file's columns are {listed([quoted(header) for header in headers], most=30)}."
        super().__init__("invalid_request", " ".join([*faults.values(), found]), errors)
        self.columns = headers


def long_ending(place: str) -> Notice:
    return Notice(
        "ending_above_step",
        f"{place} is not below the step, which is 1 by default, so no price under that ending is allowed. For prices "
        "such as 9.99, write 0.99.",
    )


def bad_option(option: str, detail: str) -> Refusal:
    return Refusal.at("invalid_request", [FieldError(pointer=f"/{option}", detail=detail)])


def quoted(text: str) -> str:
    return f"'{text[:60]}…'" if len(text) > 60 else f"'{text}'"


def listed(items: Sequence[object], total: int = 0, most: int = _MOST_LISTED) -> str:
    """The first few items. `total` counts them all where only some are given."""
    others = max(total, len(items)) - min(len(items), most)
    return ", ".join(map(str, items[:most])) + (f" and {others:,} more" if others else "")


def in_file_terms(detail: str) -> str:
    """An engine message, with its price bounds named as files name them."""
    detail = detail.replace("allowed_prices.max", "max_price").replace("allowed_prices.min", "min_price")
    return detail.replace("above max. Lower min or raise max.", "above max_price. Lower it or raise max_price.")
