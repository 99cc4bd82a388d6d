"""Tables of choices or market shares in, a logit model and its product line out.

A table goes forward through `columns` (which column plays which part), `cells` (checked values), `situations` or
`markets` (the estimator's input), the estimator, and `line` (the products to price), to a `result.ChoiceFit`. `stages`
calls them in that order.
"""
