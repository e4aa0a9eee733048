"""From names and exact numbers to a shop."""
