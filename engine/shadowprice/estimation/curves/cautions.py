"""What to know before trusting a fitted curve or its price."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from shadowprice.core.arrays import Flags
from shadowprice.core.errors import Notice
from shadowprice.core.messages import Mention, Message
from shadowprice.estimation.curves.comparison import CLOSE_SCORE
from shadowprice.estimation.curves.covariates import Covariates
from shadowprice.estimation.curves.diagnosis import ORDER_LINES, WEAK_VARIATION
from shadowprice.estimation.curves.model_fit import ModelFit
from shadowprice.estimation.curves.panel import SAME_PRICE
from shadowprice.estimation.curves.parameters import field_interval
from shadowprice.estimation.curves.results import Candidate, Recommendation

# Models disagree if their prices differ by more than this share.
_DISAGREEMENT = 0.1
# A market size is vague if the ends of its interval differ by more than this factor.
_VAGUE_SIZE = 4.0
# Covariates are blamed for weak variation if they leave less than this share of the variance of price.
_MOSTLY_OWN_VARIATION = 0.9
_MOSTLY_POOLED = 0.5
_MOST_NAMED = 10


class Caution(NamedTuple):
    """A warning for the marked groups. `detail` is its text, or a function from a group to it."""

    groups: Flags
    code: str
    detail: str | Callable[[int], str]

    def notice(self, group: int) -> Notice:
        return Notice(self.code, self.detail if isinstance(self.detail, str) else self.detail(group))


def amount(value: float) -> str:
    """A number for a message, with no exponent at any size that a price has."""
    return f"{value:,.0f}" if 1e5 <= abs(value) < 1e15 else f"{value:.6g}"


def about_data(fit: ModelFit) -> Iterator[Caution]:
    covariates, mostly_own = fit.covariates, ~(fit.pooled_share > _MOSTLY_POOLED)
    yield Caution(fit.panel.like_order_lines, "order_lines", ORDER_LINES)
    for name, (value, lowest, highest) in covariates.ranges.items():
        outside = (value < lowest) | (value > highest)
        yield Caution(outside, "covariate_extrapolation", partial(_outside_observed, covariates, name))
    weak = mostly_own & (covariates.price_variation < WEAK_VARIATION)
    yield Caution(weak, "weak_price_variation", partial(_weak_variation, covariates))
    yield Caution(
        mostly_own & (fit.spare_rows <= 0),
        "exact_fit",
        "There are no more rows than parameters, so any model fits exactly and the scatter of sales is unknown. "
        "Add rows.",
    )
    yield Caution(~covariates.kept.all(axis=1), "covariate_ignored", partial(_ignored, covariates))
    yield Caution(
        fit.scatter.instruments_disagree,
        "instruments_disagree",
        "The instruments point to different slopes, so at least one probably moves with demand itself. Fit with each "
        "alone, and keep those that you can defend.",
    )
    if fit.prior is not None:
        yield Caution(
            fit.prior.overrules,
            "slope_replaced",
            "This group's own sales rise with price, so its slope is that of the groups it is pooled with. Prices "
            "probably followed demand, or it is unlike the others. Test a price before a large move.",
        )
        yield Caution(
            ~mostly_own & ~fit.prior.overrules,
            "pooled_slope",
            lambda group: (
                f"This group's own rows say little about price, so {fit.pooled_share[group]:.0%} of its slope comes "
                "from the groups it is pooled with. Test a second price before a large move."
            ),
        )


def about_curve(fit: ModelFit) -> Iterator[Caution]:
    for term, field in fit.model.bounded.items():
        yield Caution(
            ~fit.free[:, fit.layout.position[term]],
            "boundary_fit",
            f"The data do not support a positive {field}, so it is held at 0. The intervals take that as known.",
        )
    yield Caution(
        fit.may_be_flat,
        "uncertain_slope",
        "At 95% confidence the data do not rule out that price has no effect. Add rows, test a wider range of "
        "prices, or add covariates that explain sales.",
    )
    if fit.model.response.has_market_size:
        _, error, low, high = field_interval(fit, "size").T
        yield Caution(
            np.isfinite(error) & ~(high <= _VAGUE_SIZE * low),
            "uncertain_market_size",
            "The data say little about the market size, so trust the curve only near the observed prices. Test "
            "lower prices, or use the exponential model.",
        )
    elasticity = np.broadcast_to(fit.model.final_elasticity(fit.fields), len(fit.panel))
    yield Caution(
        elasticity >= -1,
        "inelastic_demand",
        lambda group: (
            f"The fitted elasticity is {elasticity[group]:.3g}, so on this curve every rise in price earns more. That "
            "cannot hold for ever: raise the price in small steps, and fit again."
        ),
    )


def about_price(best: Recommendation, lowest: float, highest: float) -> Iterator[Notice]:
    yield from best.warnings
    if not lowest * (1 - SAME_PRICE) <= best.price <= highest * (1 + SAME_PRICE):
        yield Notice(
            "extrapolation",
            f"The best price, {amount(best.price)}, is outside the observed prices, {amount(lowest)} to "
            f"{amount(highest)}, so it rests on the model's shape rather than on data. Move toward it in steps, and "
            "fit again.",
        )
    if best.price_interval and best.price_interval[1] is None:
        yield Notice(
            "unbounded_price_interval",
            "The data allow demand so insensitive that no finite price is best. Add rows, or set a highest price.",
        )


def about_rivals(candidates: tuple[Candidate, ...]) -> Iterator[Notice]:
    if not candidates:
        return
    chosen, *others = candidates
    rivals = [
        f"{other.model} " + ("has no best price" if other.price is None else f"sets {amount(other.price)}")
        for other in others
        if other.score is not None and other.score < CLOSE_SCORE and _differ(chosen.price, other.price)
    ]
    if rivals:
        yield Notice(
            "models_disagree",
            f"Other models fit about as well as {chosen.model}, but {' and '.join(rivals)}. Test prices in the "
            "disputed range.",
        )


def _differ(price: float | None, other: float | None) -> bool:
    if price is None or other is None:
        return price is not other
    return abs(other - price) > _DISAGREEMENT * price


def _outside_observed(covariates: Covariates, name: str, group: int) -> str:
    value, lowest, highest = covariates.ranges[name]
    return Message(
        "The option ",
        Mention("at"),
        f" sets '{name}' to {amount(value)}, outside its observed values, {amount(lowest[group])} to "
        f"{amount(highest[group])}. Check its unit: 10% is 0.1.",
    )


def _weak_variation(covariates: Covariates, group: int) -> str:
    beyond = " beyond what the covariates explain" if covariates.own_variation[group] < _MOSTLY_OWN_VARIATION else ""
    return (
        f"Prices vary by only {covariates.price_variation[group]:.1%}{beyond}, so small disturbances can swing the "
        "slope. Test a wider range of prices before acting on it."
    )


def _ignored(covariates: Covariates, group: int) -> str:
    named = zip(covariates.names(group), covariates.kept[group], strict=True)
    names = [f"'{name}'" for name, kept in named if not kept]
    return (
        f"No effect can be estimated for {', '.join(names[:_MOST_NAMED])}: each is constant or repeats other "
        "covariates. The curve holds at the values observed."
    )
