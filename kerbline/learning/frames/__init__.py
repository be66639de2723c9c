"""What a frame of PDM-Lite's data holds: the observation that a policy gets, and the expert's labels.

All is in CARLA's frame; "local" is the ego's own: from its origin, x ahead, y to the right, z up.
"""
