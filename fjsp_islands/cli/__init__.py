"""Flags in, progress and summary out. Commands import what they need, so `--help` is quick."""
