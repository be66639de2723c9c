"""Ma, Yang and Zhang, "A Two-level Path Planning Method for On-road Autonomous Driving"."""

from kerbline.planners.road.bezier.planner import BezierPlanner

__all__ = ["BezierPlanner"]
