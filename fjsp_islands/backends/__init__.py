"""Where islands run: on threads or on Ray."""
