"""Shops, schedules and the rules between them, in plain Python and numpy."""
