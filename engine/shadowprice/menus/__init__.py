"""A few prices for many segments (§6)."""
