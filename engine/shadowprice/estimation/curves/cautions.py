"""What to know before trusting a fitted curve or its price."""

from collections.abc import Iterator

from shadowprice.core.errors import Notice
from shadowprice.estimation.curves.covariates import Covariates
from shadowprice.estimation.curves.diagnosis import ORDER_LINES, WEAK_VARIATION, price_variation
from shadowprice.estimation.curves.model_fit import ModelFit
from shadowprice.estimation.curves.panel import Panel
from shadowprice.estimation.curves.results import Candidate, Estimate, Recommendation

_CLOSE_SCORE = 6.0
_DISAGREEMENT = 0.1
_VAGUE_SIZE = 4.0  # The ratio of the ends of the market size's interval.


def amount(value: float) -> str:
    """A number for a message, with no exponent at any size that a price has."""
    return f"{value:,.0f}" if 1e5 <= abs(value) < 1e15 else f"{value:.6g}"


def about_data(fit: ModelFit, panel: Panel, covariates: Covariates, group: int) -> Iterator[Notice]:
    if panel.like_order_lines[group]:
        yield Notice("order_lines", ORDER_LINES)
    for name, (value, lowest, highest) in covariates.ranges.items():
        if not lowest[group] <= value <= highest[group]:
            yield Notice(
                "covariate_extrapolation",
                f"'at' sets '{name}' to {amount(value)}, outside its observed values, {amount(lowest[group])} to "
                f"{amount(highest[group])}. Check its unit: 10% is 0.1.",
            )
    if (variation := price_variation(panel, covariates, group)) < WEAK_VARIATION:
        beyond = " beyond what the covariates explain" if covariates.own_variation[group] < 0.9 else ""
        yield Notice(
            "weak_price_variation",
            f"Prices vary by only {variation:.1%}{beyond}, so small disturbances can swing the slope. Test a wider "
            "range of prices before acting on it.",
        )
    if fit.spare_rows[group] <= 0:
        yield Notice(
            "exact_fit",
            "There are no more rows than parameters, so any model fits exactly and the scatter of sales is unknown. "
            "Add rows.",
        )
    if not covariates.kept[group].all():
        names = [
            f"'{name}'" for name, kept in zip(covariates.names(group), covariates.kept[group], strict=True) if not kept
        ]
        yield Notice(
            "covariate_ignored",
            f"No effect can be estimated for {', '.join(names[:10])}: each is constant or repeats other covariates. "
            "The curve holds at the values observed.",
        )


def about_curve(fit: ModelFit, estimates: dict[str, Estimate], group: int) -> Iterator[Notice]:
    model = fit.form.model
    if model == "hybrid" and not fit.free[group, -2:].all():
        held = "sensitivity" if fit.free[group, -1] else "log_sensitivity"
        yield Notice(
            "boundary_fit",
            f"The data do not support a positive {held}, so it is held at 0. The intervals take that as known.",
        )
    if fit.may_be_flat[group]:
        yield Notice(
            "uncertain_slope",
            "At 95% confidence the data do not rule out that price has no effect. Add rows, test a wider range of "
            "prices, or add covariates that explain sales.",
        )
    if fit.form.response == "market_share":
        size = estimates["size"]
        if size.standard_error is not None and (size.high is None or size.high > _VAGUE_SIZE * (size.low or 0)):
            yield Notice(
                "uncertain_market_size",
                "The data say little about the market size, so trust the curve only near the observed prices. Test "
                "lower prices, or use the exponential model.",
            )


def about_elasticity(fit: ModelFit, group: int) -> Notice | None:
    """A warning if revenue rises with price for ever."""
    fields = fit.fields
    if fit.form.model == "constant_elasticity":
        elasticity = fields["elasticity"][group]
    elif fit.form.model == "hybrid" and fields["sensitivity"][group] == 0:
        elasticity = -fields["log_sensitivity"][group]
    else:
        return None
    if elasticity < -1:
        return None
    return Notice(
        "inelastic_demand",
        f"The fitted elasticity is {elasticity:.3g}, so on this curve every rise in price earns more. That cannot "
        "hold for ever: raise the price in small steps, and fit again.",
    )


def about_price(best: Recommendation, lowest: float, highest: float) -> Iterator[Notice]:
    yield from best.warnings
    if not lowest * (1 - 1e-9) <= best.price <= highest * (1 + 1e-9):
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
    chosen, *others = candidates
    rivals = [
        f"{other.model} " + ("has no best price" if other.price is None else f"sets {amount(other.price)}")
        for other in others
        if other.score is not None and other.score < _CLOSE_SCORE and _differ(chosen.price, other.price)
    ]
    if rivals:
        yield Notice(
            "models_disagree",
            f"Other models fit about as well as {chosen.model}, but {' and '.join(rivals)}. The price interval does "
            "not include that doubt. Test prices in the disputed range.",
        )


def _differ(price: float | None, other: float | None) -> bool:
    if price is None or other is None:
        return price is not other
    return abs(other - price) > _DISAGREEMENT * price
