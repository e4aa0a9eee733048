"""Whether a schedule keeps the rules of its shop."""
