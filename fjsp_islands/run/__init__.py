"""One run: its preparation, driving loop, supervision of islands, checkpoints and folder."""
