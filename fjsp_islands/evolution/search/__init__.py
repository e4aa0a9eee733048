"""How schedules are improved. Start with `improvement.py`."""
