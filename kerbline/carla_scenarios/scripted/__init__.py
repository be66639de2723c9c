"""Scenarios written in YAML, and the building blocks that play them in any world."""
