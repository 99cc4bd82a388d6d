"""One model for a whole shop, in which products borrow strength from each other.

For product i of category c in period t:

    log expected sales = period effect(c, t) + response(price) + promotion terms + the product's own slow drift

Each product's coefficients are drawn around its category's, and those around the shop's. Sales scatter around their
expectation in runs of good and bad periods. Every spread and noise level is estimated from the data.

The stages are `shop` → `screening` → `fit`. The fit uses `design` for its columns, `residuals` and `noise` to weigh
them, and `hierarchy` for what products share.
"""
