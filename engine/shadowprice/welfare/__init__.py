"""Random costs (§2), and what consumers and the seller gain (§5)."""
