"""How long a fit will take, known before it starts."""

from shadowprice.estimation.curves.groups import MOST_EFFECTS
from shadowprice.estimation.curves.options import Link, Model

# How many plain fits of a two-parameter curve each model costs.
_FITS = {"auto": 10, "logit": 9, "hybrid": 3}
_LOGISTIC_HYBRID_FITS = 50


def fit_seconds(
    rows: int,
    groups: int = 1,
    effects: float = 0,
    model: Model = "auto",
    link: Link | None = None,
    *,
    pool: bool = False,
    instruments: int = 0,
    dated: bool = False,
    sold_out: int = 0,
) -> float:
    """Rough seconds that a fit takes on one core, for deciding whether to start it.

    Args:
        rows, groups: How many there are in all.
        effects: The number of covariates in a group, counting each label as one.
        model, link, pool: As for `fit_demands`.
        instruments: How many there are, counting each label as one.
        dated: Whether rows have a `period`.
        sold_out: How many rows sold out.

    >>> fit_seconds(100) < 0.1 < fit_seconds(1_000_000)
    True
    """
    fits = _LOGISTIC_HYBRID_FITS if link == "logistic" else _FITS.get(model, 1)
    curves = 4 if model == "auto" else 1
    columns = min(effects, MOST_EFFECTS) + instruments  # More effects are refused at once.
    one_fit = 1e-3 + rows * (2e-7 + 4e-8 * columns + 4e-10 * columns**2) + groups * (1e-5 + 5e-7 * columns**2)
    seconds = fits * one_fit
    if sold_out:
        seconds += fits * (1e-2 + 2e-6 * rows + 1e-5 * sold_out) + 3 * fits * one_fit
    if dated:
        seconds += curves * 3 * one_fit
    if instruments:
        seconds += curves * (3 * one_fit + 6e-4 * groups)
    return 3e-3 + (2 if pool else 1) * seconds + curves * (2e-3 + 3e-5 * groups)
