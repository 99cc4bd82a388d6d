"""Catalogues and sales histories sent as files."""
