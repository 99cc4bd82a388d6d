"""The public functions. The stages that they call load Polars, so they are imported on first use."""

from typing import Any

from shadowprice.tables.choices.options import ChoiceOptions, ShareOptions
from shadowprice.tables.choices.result import ChoiceFit
from shadowprice.tables.options import with_options
from shadowprice.tables.source import Progress, Source, TableLimits


@with_options(ChoiceOptions)
def fit_choices(
    source: Source, *, limits: TableLimits | None = None, progress: Progress | None = None, **options: Any
) -> ChoiceFit:
    """Fit a logit or nested logit to a survey, or to what each visitor saw and bought.

    Args:
        source: A path, bytes or a data frame, with a row for each product on offer in each situation.
        limits: How large the table may be.
        progress: Hears when the fit is done.

    >>> visits = b"visit,price,bought\\n1,4,1\\n2,4,1\\n3,4,1\\n4,4,0\\n5,6,1\\n6,6,0\\n7,6,0\\n8,6,0\\n"
    >>> fit = fit_choices(visits)
    >>> round(fit.parameters["price"].estimate, 3), fit.best_prices(cost=2).prices.round(2).tolist()
    (-1.099, [4.5])
    """
    from shadowprice.tables.choices.stages import choice_fit

    fit = choice_fit(source, ChoiceOptions.parse(options), limits or TableLimits())
    if progress is not None:
        progress(1, 1)
    return fit


@with_options(ShareOptions)
def fit_market_shares(
    source: Source, *, limits: TableLimits | None = None, progress: Progress | None = None, **options: Any
) -> ChoiceFit:
    """Fit a logit or nested logit to market shares, with instruments for prices that followed demand.

    Args:
        source: A path, bytes or a data frame, with a row for each product in each market.
        limits: How large the table may be.
        progress: Hears when the fit is done.

    >>> towns = b"market,price,share,tax\\na,4,0.30,0\\nb,4.1,0.29,0\\nc,5,0.21,1\\nd,5.1,0.19,1\\ne,6,0.13,2\\n"
    >>> round(fit_market_shares(towns, instruments="tax").parameters["price"].estimate, 2)
    -0.53
    """
    from shadowprice.tables.choices.stages import share_fit

    fit = share_fit(source, ShareOptions.parse(options), limits or TableLimits())
    if progress is not None:
        progress(1, 1)
    return fit
