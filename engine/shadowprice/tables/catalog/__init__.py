"""A table of demand curves, a product a row, to a table of prices.

The stages: `columns` says which column is which, `summaries` drops rows that are no products, `rows` reads the rest,
`pricing` solves them, and `doubts` adds what a fit had to say about its curves.
"""
