"""A route file's `<scenario>` entries, staged with our own building blocks after ScenarioRunner's figures."""

from kerbline.carla_scenarios.staging.director import STAGED_TYPES, stage_route

__all__ = ["STAGED_TYPES", "stage_route"]
