"""From a file or a data frame to a `Table`: named columns that can be read as text, numbers or yes/no.

`formats.read_table` is the way in. Each format's reader gives a `Grid`, and `Table` interprets its cells.
"""
