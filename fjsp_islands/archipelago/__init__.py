"""Many islands as one search: coordinator, topology, seed pool, checkpoints and back ends.

Only `ray_crew`, `ray_session` and `jobs` import Ray. Everything else is plain code.
"""
