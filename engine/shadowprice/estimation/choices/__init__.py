"""Logit and nested logit models, fitted to choices or to market shares.

Product j has the utility constant + Σ effect·attribute + effect·price, and buying nothing has utility 0. All nests
share one coefficient γ. `design` turns attributes into columns, `from_choices` and `from_shares` estimate their
effects, and both give a `model.LogitModel`. The public functions take tables, and are in `tables.choices`.
"""
