"""Surplus, random costs and call options."""
