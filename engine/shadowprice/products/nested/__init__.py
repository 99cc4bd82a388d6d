"""The nested logit model (§7.3), solved in three layers.

`markups` finds each nest's best θ for a given profit φ, `firms` finds each firm's φ for given rivals, and
`prices` plays the firms against each other. `nests` holds the model that they all evaluate.
"""
