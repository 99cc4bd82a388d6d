"""The route that fits demand to a file of past sales."""
