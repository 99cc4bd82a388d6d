"""Carrying requests to the operations: bodies, keys, probes and the API's description."""
