"""A price list from a sales export."""
