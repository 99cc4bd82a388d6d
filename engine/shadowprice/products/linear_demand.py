"""Linear demand for several products, q = a − Bp, and the programmes that price it.

The programmes choose quantities. Then q ≥ 0 is a simple bound, and a component is one short row.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import scipy  # Its subpackages load on first use, which keeps start-up short.

from shadowprice.core.arrays import Flags, Floats
from shadowprice.core.checks import refuse_where
from shadowprice.core.errors import Infeasible, InvalidInput, NoFiniteOptimum, PricingError
from shadowprice.core.quadratic import QuadraticProgramme, Solution
from shadowprice.core.tolerances import ROUNDING, TINY
from shadowprice.products.arguments import check_finite

# Below this, the answer's sixth digit depends on the slopes' last.
_LEAST_CURVATURE = 1e-9
# Below this fraction of the largest product, a programme could take a product's sales for rounding.
_LEAST_SIZE = 1e-13
_CHOKE_ROUNDING = 1e-14
_LEAST_UNIT = TINY**0.5  # It can be squared without underflow.


class Sales(NamedTuple):
    prices: Floats
    quantities: Floats
    bid_prices: Floats


class LinearDemand:
    """The slopes −B, factored once for any intercepts. Intercepts can be rows, one for each scenario.

    Matrices are factored in units that give B a diagonal of ones, so that each product's own units drop out.
    """

    def __init__(self, slopes: Floats, limited_use: Floats | None = None) -> None:
        """Refuse slopes whose profit is not concave. `limited_use` is the recipe for components that can run out."""
        self.slopes = slopes
        self._unit = np.sqrt(-slopes.diagonal())
        self._unit_squared = np.outer(self._unit, self._unit)
        self._b = -slopes / self._unit_squared
        check_finite(self._b)
        hessian = self._b + self._b.T
        try:
            np.linalg.cholesky(hessian - _LEAST_CURVATURE * np.eye(len(slopes)))
        except np.linalg.LinAlgError:
            raise self._not_concave(limited_use) from None
        self._factors = scipy.linalg.cho_factor(hessian)

    def markups(self, demand_at_cost: Floats) -> Floats:
        """(B + B′)⁻¹ times a vector, as in (22), or times each row of a matrix."""
        return scipy.linalg.cho_solve(self._factors, (demand_at_cost / self._unit).T, check_finite=False).T / self._unit

    def best_sales(self, intercepts: Floats, costs: Floats, recipe: Floats, capacities: Floats) -> Sales:
        """The optimum with prices and quantities of 0 or more. A capacity can be infinite."""
        prices = costs + self.markups(intercepts + self.slopes @ costs)
        quantities = (costs - prices) @ self.slopes  # (23), which does not cancel as a − Bp can.
        check_finite(prices, quantities)
        if (prices >= 0).all() and (quantities >= 0).all() and (quantities @ recipe <= capacities).all():
            return Sales(prices, quantities, np.zeros_like(capacities))

        inverse, curvature, choke = self._in_quantities(intercepts)
        # A component with no capacity would leave an interior-point method no interior, so its products go.
        absent, limited = capacities == 0, (capacities > 0) & (capacities < np.inf)
        made = ~recipe[:, absent].any(axis=1)
        most_made = np.min(capacities[limited] / recipe[:, limited], axis=1, initial=np.inf)
        programme = QuadraticProgramme(
            scipy.sparse.csc_array(curvature[made][:, made]),
            (choke - costs)[made],
            scipy.sparse.csc_array(recipe[made][:, limited].T),
            capacities[limited],
        )
        units = np.minimum(_natural_units(curvature, choke, costs), most_made)[made]
        solution, floor_duals = _solve_with_floors(programme, units, inverse[:, made], choke)
        quantities, bid_prices = np.zeros_like(costs), np.zeros_like(capacities)
        quantities[made], bid_prices[limited] = solution
        marginal_profit = choke - costs - curvature @ quantities - recipe @ bid_prices - floor_duals @ inverse
        by_product = np.where(recipe[:, absent] > 0, marginal_profit[:, None] / recipe[:, absent], 0.0)
        bid_prices[absent] = by_product.max(axis=0, initial=0.0)
        return Sales(_prices(choke, inverse, quantities, floor_duals > 0), quantities, bid_prices)

    def best_sales_from_one_order(
        self, intercepts: Floats, probabilities: Floats, recipe: Floats, component_costs: Floats
    ) -> tuple[Floats, Floats]:
        """Prices and quantities for each row of intercepts, where one order of components must cover them all."""
        inverse, curvature, choke = self._in_quantities(intercepts)
        bought = (component_costs > 0) & recipe.any(axis=0)
        recipe, component_costs, count = recipe[:, bought], component_costs[bought], len(probabilities)
        each, order = scipy.sparse.eye_array(count), scipy.sparse.eye_array(len(component_costs))
        programme = QuadraticProgramme(
            scipy.sparse.block_diag(
                [scipy.sparse.kron(scipy.sparse.diags_array(probabilities), curvature), 0 * order], format="csc"
            ),
            np.append(probabilities[:, None] * choke, -component_costs),
            scipy.sparse.hstack(
                [scipy.sparse.kron(each, recipe.T), -scipy.sparse.kron(np.ones((count, 1)), order)], format="csc"
            ),
            np.zeros(count * len(component_costs)),
        )
        units = _natural_units(curvature, choke, 0.0)
        price_rows = scipy.sparse.hstack(
            [scipy.sparse.kron(each, inverse), scipy.sparse.csc_array((choke.size, len(component_costs)))]
        )
        all_units = np.append(np.tile(units, count), (units[:, None] * recipe).max(axis=0))
        solution, floor_duals = _solve_with_floors(programme, all_units, price_rows, choke.ravel())
        quantities = solution.x[: choke.size].reshape(choke.shape)
        return _prices(choke, inverse, quantities, floor_duals.reshape(choke.shape) > 0), quantities

    def _in_quantities(self, intercepts: Floats) -> tuple[Floats, Floats, Floats]:
        """B⁻¹, the curvature of revenue in q, and the choke prices at which nothing sells: p = choke − B⁻¹·q."""
        sizes = np.abs(intercepts / self._unit)
        refuse_where(
            (sizes > 0) & (sizes < _LEAST_SIZE * sizes.max()),
            "Is too small beside the largest to be priced in one programme. Make it 0, or price it separately.",
            "intercepts",
        )
        inverse = np.linalg.inv(self._b) / self._unit_squared
        choke = intercepts @ inverse.T
        # Rounding must not turn a choke price of 0 into a negative one, which would leave no price allowed.
        rounding = _CHOKE_ROUNDING * (np.abs(intercepts) @ np.abs(inverse).T)
        check_finite(rounding)
        return inverse, inverse + inverse.T, np.where(np.abs(choke) > rounding, choke, 0.0)

    def _not_concave(self, limited_use: Floats | None) -> PricingError:
        cause = "Cross-price effects outweigh own-price effects: slopes plus its transpose is not negative definite"
        remedy = "Check the cross slopes, or refit with weaker ones."
        # Look for prices that can rise together for ever, losing no sales and using no more of a scarce component.
        rows = self._b
        if limited_use is not None:
            use = limited_use.T * self._unit
            rows = np.vstack([rows, -use / np.maximum(use.max(axis=1, keepdims=True), TINY) @ self._b])
        rises = (rows.sum(axis=1) <= 0).all()  # The usual case, which spares a large linear programme.
        if not rises and np.isfinite(rows).all():
            ones = np.ones((1, len(self._b)))
            search = scipy.optimize.linprog(ones[0], rows, np.zeros(len(rows)), ones, [1], options={"time_limit": 5})
            rises = search.success
        if rises:
            return NoFiniteOptimum(f"{cause}, and prices can rise together without losing sales. {remedy}", "slopes")
        return InvalidInput(f"{cause}, or only just, so profit is not concave. {remedy}", "slopes")


def _natural_units(curvature: Floats, choke: Floats, costs: Floats) -> Floats:
    """Quantities at which every product has the same curvature cost as the most profitable one."""
    root = np.sqrt(curvature.diagonal())
    # A negative choke price must be lifted to 0 by other sales, so it sets a scale too.
    return (np.maximum(choke - costs, -choke) / root).max().clip(min=_LEAST_UNIT) / root


def _solve_with_floors(
    programme: QuadraticProgramme, units: Floats, price_rows: Any, choke: Floats
) -> tuple[Solution, Floats]:
    """Solve with prices = choke − price_rows·x of 0 or more, and return the duals of those floors too.

    The floors are dense rows that seldom bind, so the first try goes without them.
    """
    rows, own = scipy.sparse.csr_array(price_rows), len(programme.limits)
    try:
        solution = programme.solve(units)
        if (rows @ solution.x - choke <= ROUNDING * (abs(rows) @ solution.x + np.abs(choke))).all():
            return solution, np.zeros_like(choke)
        all_rows, limits = scipy.sparse.vstack([programme.rows, rows], format="csc"), np.append(programme.limits, choke)
        x, duals = replace(programme, rows=all_rows, limits=limits).solve(units)
    except Infeasible:
        raise Infeasible(
            "No prices of 0 or more keep every quantity at 0 or more and within the components' capacities. "
            "Check for negative intercepts, or add capacity."
        ) from None
    return Solution(x, duals[:own]), duals[own:]


def _prices(choke: Floats, inverse: Floats, quantities: Floats, free_of_charge: Flags) -> Floats:
    return np.where(free_of_charge, 0.0, np.maximum(choke - quantities @ inverse.T, 0.0))
