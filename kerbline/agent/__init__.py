"""The tick pipeline, its telemetry and its entry points for CARLA."""
