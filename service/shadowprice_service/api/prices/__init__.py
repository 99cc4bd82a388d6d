"""One product, or a batch of them."""
