"""Path, speed and parking planners."""
