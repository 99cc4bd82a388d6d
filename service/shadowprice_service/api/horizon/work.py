"""What the horizon routes' work estimates share."""

from collections.abc import Sequence

from shadowprice_service.api.common.demand import Demand, is_single_peaked
from shadowprice_service.settings import Settings


def seconds_to_solve_together(curves: Sequence[Demand], settings: Settings) -> float:
    """Rough seconds to find each curve's best price at one more cost, once like curves are stacked."""
    alone = [curve.estimate_seconds(settings) for curve in curves]
    by_model = {curve.model: seconds for curve, seconds in zip(curves, alone, strict=True)}
    shares = (1 / 300 if is_single_peaked(curve) else 1 / 30 if curve.model == "sum" else 1 / 150 for curve in curves)
    return 2e-4 + sum(by_model.values()) + sum(share * seconds for share, seconds in zip(shares, alone, strict=True))
