"""Many products, each with its own curve."""
