"""Products that draw on several stocks at once, such as hotel stays and connecting flights."""
