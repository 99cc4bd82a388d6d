"""Tables of choices or market shares in, a logit model and its product line out.

A table goes forward through `columns` (which column plays which part), `cells` (checked values), `situations` or
`markets` (the estimator's input), the estimator, and `line` (the products to price), to a `result.ChoiceFit`. `stages`
calls them in that order.
"""

from shadowprice.tables.choices.functions import fit_choices, fit_market_shares
from shadowprice.tables.choices.result import ChoiceFit

__all__ = ["ChoiceFit", "fit_choices", "fit_market_shares"]
