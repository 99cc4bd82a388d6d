"""Selling a stock over time."""
