"""The forms in which a file route answers, and which of them a request prefers."""

from python_multipart.multipart import parse_options_header

JSON, CSV = "application/json", "text/csv"
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"

_MOST_RANGES = 50


def preferred_type(accept: str) -> str:
    """The form with the most weight in an Accept header, or JSON if it accepts none.

    As in RFC 9110, a form takes its weight from the most specific range that covers it. Among equal weights, one
    that is named beats one that a wildcard covers, and then the first listed wins.
    """
    ranges: dict[str, tuple[float, int]] = {}
    for position, choice in enumerate(accept.lower().split(",")[:_MOST_RANGES]):
        name, parameters = parse_options_header(choice)
        try:
            weight = float(parameters.get(b"q", 1))
        except ValueError:
            weight = 1.0
        ranges.setdefault(name.decode("latin-1"), (weight, position))

    def merit(media_type: str) -> tuple[float, int, int]:
        for vagueness, name in enumerate((media_type, media_type.partition("/")[0] + "/*", "*/*")):
            if name in ranges:
                weight, position = ranges[name]
                return weight, -vagueness, -position
        return 0, 0, 0

    best = max((JSON, CSV, XLSX), key=merit)
    return best if merit(best)[0] > 0 else JSON
