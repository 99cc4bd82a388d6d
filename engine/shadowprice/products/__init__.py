"""Products that affect each other's demand (§7)."""
