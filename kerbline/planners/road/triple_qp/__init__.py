"""Yang and Wang, "Automatic driving path plan based on iterative and triple optimization method"."""

from kerbline.planners.road.triple_qp.planner import TripleQpPlanner

__all__ = ["TripleQpPlanner"]
