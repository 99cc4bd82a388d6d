"""From a fitted shop to a price list, under doubt about each product's slope and shape.

`scenarios` turns the fit into equally likely curves for each product, and `candidates` lists the prices that its rules
allow. `outlook` weighs each price over the curves, and `choice` picks one. `price_tests` finds what a test would be
worth, and `total_gain` how sure the sum of the gains is.
"""
