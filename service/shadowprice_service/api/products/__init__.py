"""Product lines."""
