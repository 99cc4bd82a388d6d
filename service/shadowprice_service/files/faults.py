"""What is left of the service's own words for files, until histories move into the engine."""

from shadowprice import InvalidInput
from shadowprice.tables import terms


def bad_option(option: str, detail: str) -> InvalidInput:
    return InvalidInput(detail, option)


def in_file_terms(detail: str) -> str:
    detail = terms.in_file_terms(detail)
    detail = detail.replace("allowed_prices.max", "max_price").replace("allowed_prices.min", "min_price")
    return detail.replace("above max. Lower min or raise max.", "above max_price. Lower it or raise max_price.")
