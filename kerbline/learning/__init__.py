"""Learning from the driver: its drives as training data, and a trained policy in its place."""
