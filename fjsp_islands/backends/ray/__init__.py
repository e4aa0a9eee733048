"""Islands as Ray actors, and runs as Ray jobs. Only this package imports Ray."""
