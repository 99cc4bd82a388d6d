"""From sales history to demand."""
