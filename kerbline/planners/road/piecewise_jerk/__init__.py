"""Zhang and others, "Optimal Vehicle Path Planning Using Quadratic Optimization for Baidu Apollo Open Platform"."""

from kerbline.planners.road.piecewise_jerk.planner import PiecewiseJerkPlanner

__all__ = ["PiecewiseJerkPlanner"]
