"""Prices for a whole catalogue under shared targets, families and relations.

`optimal` takes curves and `candidates` takes prices with their sales. Each turns its items into a `space` of options.
`summary` applies the rules to that, by one or more calls of `search`.
"""
