"""SUMO drives the background cars of the built-in world, and runs its lights. It needs the extra `kerbline[sumo]`."""
