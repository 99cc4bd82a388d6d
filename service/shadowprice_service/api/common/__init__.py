"""Requests and answers as they appear on the wire. A field's docstring is its OpenAPI description."""
