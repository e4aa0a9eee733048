"""What the coordinator decides: migration, topology, seed pool and stopping.

Nothing here knows Ray, a clock or a file.
"""
