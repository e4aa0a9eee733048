"""The second step: which grid is which table, and which of its columns means what."""
