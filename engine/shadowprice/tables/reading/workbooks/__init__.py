"""Workbooks: xlsx, xls and ods. Each format's reader gives the same `Sheet`, from which `table` takes the table.

xlsx and ods are read here as streams of XML. The libraries that read them fill a sheet's whole rectangle, which one
stray cell makes gigabytes, and they report errors and uncalculated formulas as empty cells or as 0.
"""

from shadowprice.tables.reading.workbooks.table import read_workbook

__all__ = ["read_workbook"]
