"""Clearing a stock with prices that never rise."""
