"""A few prices for many segments."""
