"""Training data in the layout of PDM-Lite's. It watches the driver, and tells it nothing.

What is written is in CARLA's frame; "local" is the ego's own: from its origin, x ahead, y to the right, z up.
"""
