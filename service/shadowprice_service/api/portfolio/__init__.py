"""A whole catalogue, under rules that its items share."""
