"""The built-in simulator behind CARLA's wire protocol."""
