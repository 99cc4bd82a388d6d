"""Routes that take a file."""
