"""The nested logit model (§7.3), solved in layers.

`nests` holds the model. `markups` finds each nest's best θ for a given profit φ, and `firms` finds each firm's φ for
given rivals; `unbounded` is a shortcut past both for the usual monopoly. `equilibrium` repeats the firms' best
responses until they settle. `market` checks the arguments and works out shares, and `prices` has the public functions.
"""
