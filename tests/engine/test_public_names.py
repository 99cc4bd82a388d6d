import subprocess
import sys

import shadowprice

# Programs are written against these, so a name can be added here but never taken away.
PUBLIC = """
    Demand Linear Exponential ConstantElasticity Logit Hybrid Uniform Normal Lognormal Gamma Weibull
    Valuations Steps Table Sum AllowedPrices Period
    optimal_price optimal_prices evaluate fit_demand fit_demands design_menu menu_bounds
    quasi_static_prices dynamic_prices compare_policies
    nested_logit_prices nested_logit_equilibrium linear_prices procurement_plan log_linear_prices
    random_cost_prices welfare_surplus call_option
    PricingError InvalidInput NoFiniteOptimum Infeasible NotIdentifiable DemandRisesWithPrice NotConverged TooLarge
    fit_choices fit_history fit_market_shares fit_seconds markdown_prices network_prices optimal_portfolio options_of
    price_batch price_catalog price_terms reprice spelled within
    BatchPrices CallOption Candidate CatalogPrices ChoiceFit Comparison CurrentPrice DemandFit DynamicPrices Estimate
    Evaluation FrontierPoint GroupFit HistoryFits InvalidColumns LinearPrices LogLinearPrices MarkdownPrices Mention
    Menu Message NestedLogitEquilibrium NestedLogitPrices NetworkPrices NetworkProduct Notice OptimalPortfolio
    OptimalPrice OptimalPrices OwnerProfit PortfolioSummary PortfolioTotals PriceList ProcurementPlan
    QuasiStaticPrices RandomCostPrices Recommendation Resource RobustMenu SinglePeaked TableLimits TableOption
    TableResult TargetResult Term TextFile UnreadableFile WeakInstruments WelfareSurplus
"""


def test_the_public_names_are_the_chosen_ones_and_are_documented():
    assert sorted(shadowprice.__all__) == sorted(PUBLIC.split())
    assert [name for name in shadowprice.__all__ if not getattr(shadowprice, name).__doc__] == []


def test_the_engine_imports_neither_the_service_nor_heavy_modules():
    script = "import sys, shadowprice; print(*sys.modules)"
    loaded = set(subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout.split())
    assert "shadowprice" in loaded
    assert not loaded & {"shadowprice_service", "pydantic", "fastapi", "polars", "scipy.optimize", "scipy.integrate"}
