"""The third step: each column's cells become values of its declared type."""
