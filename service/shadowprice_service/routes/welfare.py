"""Random costs, surplus and call options."""
