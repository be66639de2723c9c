"""Kerbline: a driving and parking agent for CARLA."""

__version__ = "0.1.0"
