"""One file for each kind of table, from its columns to the builder."""
