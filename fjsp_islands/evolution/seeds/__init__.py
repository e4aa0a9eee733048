"""How seeds are built, for each kind of shop. Start with `seeding.py`."""
