"""The built-in world, in process and behind CARLA's wire protocol."""
