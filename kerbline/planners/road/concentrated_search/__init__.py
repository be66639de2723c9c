"""Wang, Su and Cao, "Path Planning for On-road Autonomous Driving with Concentrated Iterative Search"."""

from kerbline.planners.road.concentrated_search.planner import ConcentratedSearchPlanner

__all__ = ["ConcentratedSearchPlanner"]
