"""Catalogues and sales histories as files. One reader, `table`, serves both routes and the command line.

Most of these modules load Polars, so import them where the work is done and not when the service starts.
"""
