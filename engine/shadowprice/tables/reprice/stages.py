"""The stages from sales by product and period to a price list: shop → screening → terms → fit → prices → results."""

from dataclasses import replace

import numpy as np
import polars as pl

from shadowprice.catalog.portfolio.items import Items
from shadowprice.catalog.portfolio.rules import Rules
from shadowprice.core.arrays import Flags, Indices, quiet
from shadowprice.core.errors import Infeasible, InvalidInput, NotConverged, PricingError
from shadowprice.core.messages import Message
from shadowprice.core.threads import one_blas_thread
from shadowprice.estimation.pooling.estimate import PASSES, estimate_shop
from shadowprice.estimation.pooling.screening import screen
from shadowprice.estimation.pooling.shop import WEEKS_A_YEAR
from shadowprice.repricing.candidates import Candidates, candidates_of
from shadowprice.repricing.outlook import outcomes_at
from shadowprice.repricing.price_list import Chosen, Weighed, choose, plan_tests, under_rules, weigh
from shadowprice.repricing.scenarios import scenarios_of
from shadowprice.repricing.total_gain import gain_interval
from shadowprice.tables.faults import the_option
from shadowprice.tables.reprice import account, terms
from shadowprice.tables.reprice.holds import holds_of
from shadowprice.tables.reprice.options import RepriceOptions
from shadowprice.tables.reprice.plots import plots_of
from shadowprice.tables.reprice.result import PriceList, Repriced
from shadowprice.tables.reprice.rows import Findings, results_of
from shadowprice.tables.reprice.shop import shop_of
from shadowprice.tables.sales.sales import Sales
from shadowprice.tables.source import Progress, TableLimits

_SECONDS_A_CELL = 7e-6
_TEST_WEEKS = (4, 8, 12, 24)
# With evidence already in hand, a test must add this share of a year's profit to be worth the trouble.
_LEAST_TEST_VALUE = 0.003
_NO_COST = InvalidInput(Message("It has no cost. Add one, or set ", the_option("margin"), "."))
_MOST_COST = 3  # Times the price. Selling fewer at such a loss would pass for the list's largest gain.
_ABSURD_COST = InvalidInput(f"Its cost is over {_MOST_COST} times its price. Check that both are for one unit.")
_SELLS_TOO_FEW = Infeasible(
    "No allowed price is expected to sell enough. Lower it, or allow a deeper cut.", "min_sales"
)
_BROKE_DOWN = NotConverged("The fit broke down. Check the file for absurd prices or quantities.")
_ONLY_SAFE_MOVES = " Only moves that the evidence carries are considered. A soft target gives way instead."


@quiet
@one_blas_thread()
def reprice_sales(
    sales: Sales, options: RepriceOptions, rules: Rules | None, limits: TableLimits, progress: Progress
) -> PriceList:
    terms.refuse_missing_terms(sales, options)
    shop = shop_of(sales)
    limits.enforce_deadline(shop.sales.units.size * _SECONDS_A_CELL, "Split the file, use `shadowprice reprice`")
    done, work = 0, (PASSES + 2) * len(shop.members)

    def advance(products: int) -> None:
        nonlocal done
        progress(done := done + products, work)

    screened = screen(shop.sales)
    products = terms.with_terms(sales.products[shop.members], screened.current, options.margin)
    candidates, errors = _candidates(products)
    try:
        estimate = estimate_shop(shop.sales, screened, candidates.break_even, advance)
    except np.linalg.LinAlgError:
        raise NotConverged(_BROKE_DOWN.detail) from None

    holds, current = holds_of(sales, shop, products, estimate, screened.clearing), products["current_price"].to_numpy()
    scenarios = scenarios_of(estimate.products, estimate.has_evidence, screened.reference, current)
    scenarios = replace(scenarios, units=np.where(holds.stopped, 0.0, scenarios.units))
    may_move = holds.free & estimate.has_evidence & ~estimate.products.slopes_upward
    weighed = weigh(scenarios, candidates, advance)
    chosen = choose(weighed, current, may_move)
    for product in np.flatnonzero(np.isnan(chosen.price)).tolist():
        errors.setdefault(product, _SELLS_TOO_FEW if candidates.min_sales[product] else _BROKE_DOWN)
    priced = np.flatnonzero(~np.isnan(chosen.price))
    if len(priced) and (rules is not None or products["family"].drop_nulls().is_duplicated().any()):
        in_file_order = priced[np.argsort(shop.members[priced])]
        chosen = _under_rules(chosen, weighed, may_move, in_file_order, products, candidates, rules or Rules())

    year = shop.sales.periods_in(WEEKS_A_YEAR)
    lengths = sorted({2 * shop.sales.periods_in(weeks / 2) for weeks in _TEST_WEEKS})
    tests = plan_tests(scenarios, candidates, chosen.then.profit, estimate.products.test_noise, lengths, year, advance)
    testing = holds.free & (
        tests.value > estimate.has_evidence * _LEAST_TEST_VALUE * year * np.abs(chosen.today.profit)
    )

    plots = None
    if options.points:
        known = estimate.has_evidence & ~holds.stopped
        plots = plots_of(shop, screened, estimate.products.adjusted, scenarios, chosen.price, known, options.points)
    findings = Findings(products, estimate, scenarios, holds, chosen, tests, testing, errors, plots)
    results = results_of(sales, shop, findings)
    answered = [result for result in results if isinstance(result, Repriced)]
    before, after = np.moveaxis(outcomes_at(chosen.price[:, None], scenarios, candidates).profit, 1, 0)
    interval = gain_interval(np.nan_to_num(after - before), scenarios, estimate)
    if not np.isfinite([*interval, before[priced].sum(), after[priced].sum()]).all():
        raise NotConverged(_BROKE_DOWN.detail)
    return PriceList(
        results=results,
        succeeded=len(answered),
        failed=len(results) - len(answered),
        summary=account.summary_of(answered, interval, shop.period),
        check=account.check_of(estimate.holdout, shop.period),
        portfolio=chosen.portfolio,
        columns=sales.columns,
        used_columns=sales.used_columns,
        warnings=[
            *sales.warnings,
            *shop.warnings,
            *terms.notices_on_terms(products, candidates.break_even, options.margin),
            *account.notices_on_fit(shop, screened, estimate, sales.products["current_price"].has_nulls()),
            *(chosen.portfolio.warnings if chosen.portfolio else ()),
        ],
    )


def _candidates(products: pl.DataFrame) -> tuple[Candidates, dict[int, PricingError]]:
    refused: dict[int, PricingError] = dict.fromkeys(products["cost"].is_null().arg_true(), _NO_COST)
    dear = products["cost"] > _MOST_COST * products["current_price"]
    refused |= dict.fromkeys(dear.arg_true(), _ABSURD_COST)
    refused |= {index: InvalidInput(fault) for index, fault in enumerate(products["fault"]) if fault}
    wanted = np.ones(len(products), dtype=bool)
    wanted[list(refused)] = False
    candidates, errors = candidates_of(terms.catalog_of(products, wanted), terms.family_numbers(products))
    return candidates, errors | refused


def _under_rules(
    own: Chosen,
    weighed: Weighed,
    may_move: Flags,
    priced: Indices,
    products: pl.DataFrame,
    candidates: Candidates,
    rules: Rules,
) -> Chosen:
    products = products[priced]
    cost, current = products["cost"].to_numpy(), products["current_price"].to_numpy()
    items = Items(terms.labels_of(products), cost, current, candidates.take(priced).rates)
    try:
        return under_rules(own, weighed, may_move, priced, items, rules)
    except PricingError as error:
        about_rules = error.field[:1] != ("items",)
        advice = _ONLY_SAFE_MOVES if about_rules and isinstance(error, Infeasible) else ""
        raise type(error)(Message(error.detail, advice), *(("rules", *error.field) if about_rules else ())) from None
