"""The graph of a schedule, and the local searches."""
