"""From a LiDAR's sweeps to tracks and static obstacles, by geometry alone."""
