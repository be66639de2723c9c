"""Stands in for the agent under test, as a subclass that measures its steps."""

from kerbline.carla_scenarios.official import timing

Agent = timing.probed_agent()


def get_entry_point() -> str:
    return "Agent"
