"""The layouts of public benchmark collections, and their tables of best known values."""
