"""From data to demand."""
