"""Hybrid A* parking."""
