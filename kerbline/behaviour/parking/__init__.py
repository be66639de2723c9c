"""Parking in the agent: choosing a bay, and driving into and out of it."""
