"""Building first schedules."""
