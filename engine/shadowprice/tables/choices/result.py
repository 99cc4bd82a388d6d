"""What `fit_choices` and `fit_market_shares` return."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass, field
from typing import TYPE_CHECKING, Any

from shadowprice.core.errors import NoFiniteOptimum, Notice
from shadowprice.estimation.inference import Estimate
from shadowprice.products.nested.prices import nested_logit_equilibrium, nested_logit_prices
from shadowprice.products.nested.results import NestedLogitEquilibrium, NestedLogitPrices
from shadowprice.tables.choices.line import ProductLine
from shadowprice.tables.result import TableResult

if TYPE_CHECKING:
    import polars as pl

NO_WAY_TO_LEAVE = (
    "Nobody in the data left without buying. They show what attributes are worth, but not how many customers a higher "
    "price drives away, so no prices can be set."
)
_PARAMETER_COLUMNS = "estimate", "standard_error", "low", "high"
_WILLINGNESS_COLUMNS = "willingness_to_pay", "willingness_error", "willingness_low", "willingness_high"


@dataclass(frozen=True, slots=True)
class RecommendedPrice:
    """A product of the `products` table at its best price, and the share of all customers who then buy it."""

    id: str | int
    owner: str | None
    cost: float
    price: float
    share: float


@dataclass(frozen=True, slots=True)
class ImpliedCost:
    """A product of the last market, and the unit cost at which its price is its owner's best."""

    id: str | int
    owner: str | None
    price: float
    cost: float


@dataclass(frozen=True, eq=False, kw_only=True)
class ChoiceFit(TableResult):
    """A fitted logit or nested logit. Its table has a row for each recommended price, or else for each parameter.

    Attributes:
        parameters: The effects on utility of `price`, the `constant` and each attribute, and the nests' `coefficient`.
            A label's effect is named `column=label`, and is measured from the column's first label.
        willingness_to_pay: What one unit of each attribute is worth, in money.
        log_likelihood: None for market shares.
        observations: How many situations, or rows of shares, were used.
        first_stage_f: The strength of the instruments, or None without any.
        recommendation: None unless a `products` table gives every cost. With several owners it is their equilibrium.
        implied_costs: None without `owner`.
        market_size: That of the last market, if it was given.
        used_columns: The headers that were read, by option.
    """

    parameters: dict[str, Estimate]
    willingness_to_pay: dict[str, Estimate]
    log_likelihood: float | None = None
    observations: int
    first_stage_f: float | None = None
    recommendation: list[RecommendedPrice] | None = None
    implied_costs: list[ImpliedCost] | None = None
    market_size: float | None = None
    scale_utilities: bool
    used_columns: dict[str, list[str]]
    warnings: Sequence[Notice]
    succeeded: int = 1
    failed: int = 0
    _line: ProductLine | None = field(repr=False)

    @property
    def nests(self) -> list[dict[str, Any]] | None:
        """The products of the `products` table, or else of the last market, as the nested-logit routes take them.

        None where nobody left without buying.
        """
        return None if self._line is None else self._line.nests()

    def best_prices(self, **arguments: Any) -> NestedLogitPrices:
        """What one seller of all the products should charge, in the order of their rows.

        Args:
            arguments: Any of `nested_logit_prices`, such as `cost`, `max_price` or `market_size`.
        """
        return nested_logit_prices(**self._arguments() | arguments)

    def equilibrium(self, **arguments: Any) -> NestedLogitEquilibrium:
        """What the products' owners charge when they compete, in the order of the products' rows.

        Args:
            arguments: Any of `nested_logit_equilibrium`, such as `cost`, or `product_owner` to try a merger.
        """
        arguments.setdefault("product_owner", self._line and self._line.owners)
        return nested_logit_equilibrium(**self._arguments() | arguments)

    def to_polars(self) -> "pl.DataFrame":
        import polars as pl

        if self.recommendation is not None:
            rows = [(str(each.id), *astuple(each)[1:]) for each in self.recommendation]
            labels, amounts = ["id", "owner"], ["cost", "price", "share"]
        else:
            unknown = (None,) * len(_WILLINGNESS_COLUMNS)
            willingness = {name: astuple(estimate) for name, estimate in self.willingness_to_pay.items()}
            rows = [(name, *astuple(each), *willingness.get(name, unknown)) for name, each in self.parameters.items()]
            labels, amounts = ["parameter"], [*_PARAMETER_COLUMNS, *_WILLINGNESS_COLUMNS]
        schema = dict.fromkeys(labels, pl.String()) | dict.fromkeys(amounts, pl.Float64())
        return pl.DataFrame(rows, schema, orient="row")

    def _arguments(self) -> dict[str, Any]:
        if self._line is None:
            raise NoFiniteOptimum(NO_WAY_TO_LEAVE)
        return self._line.arguments() | {"market_size": self.market_size or 1.0}
