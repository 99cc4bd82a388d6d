"""What a recording has that the current code has lost or changed."""

import math

RELATIVE_TOLERANCE = 1e-6
ABSOLUTE_TOLERANCE = 1e-8


def including(names):
    """A collection that may gain members."""
    return {"including": sorted(set(names))}


def starting(names):
    """A sequence that may grow at its end, such as positional arguments or CSV columns."""
    return {"starting": list(names)}


def differences(old, new, path=""):
    """Yield the path and a description of each difference. An object may gain keys."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key, value in old.items():
            if key not in new:
                yield f"{path}/{key}", "is gone"
            elif key == "including":
                yield from ((f"{path}/{name}", "is gone") for name in value if name not in new[key])
            elif key == "starting":
                if new[key][: len(value)] != value:
                    yield path, f"started {value}, and is now {new[key]}"
            else:
                yield from differences(value, new[key], f"{path}/{key}")
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for index, pair in enumerate(zip(old, new, strict=True)):
            yield from differences(*pair, f"{path}/{index}")
    elif not _same(old, new):
        yield path, f"was {old!r:.200}, and is now {new!r:.200}"


def _same(old, new):
    if type(old) is float and type(new) is float:
        return math.isclose(old, new, rel_tol=RELATIVE_TOLERANCE, abs_tol=ABSOLUTE_TOLERANCE)
    return type(old) is type(new) and old == new
