"""What the agent is asked to do."""

from dataclasses import dataclass, replace
from typing import Literal

from kerbline.roads.car_park import CarPark
from kerbline.roads.routing import Route
from kerbline.scene.geometry import Pose

_SAME_PLACE = 0.2
"""m"""


@dataclass(frozen=True)
class Mission:
    """Drive a route, park, or both. A car that is off the route's lane, or faces the other way, joins it first."""

    route: Route | None = None
    park: Pose | Literal["auto"] | None = None
    """The rear axle's final pose, or "auto" for a free bay of the map near the route's end."""
    drive_through: bool = False
    """Pass the route's end at speed instead of stopping there."""
    car_park: CarPark | None = None
    """The car park in which "auto" looks for a bay. The driver takes it in place of any that the map has there."""
    tail_in: bool = False
    """With "auto", back into the bay."""
    keep_to_route: bool = False
    """Take no detour where the way is closed."""

    @property
    def allows_detours(self) -> bool:
        """A route that is driven through is a Leaderboard's, which fails a car that leaves it."""
        return self.route is not None and not self.keep_to_route and not self.drive_through

    def is_rest_of(self, other: "Mission") -> bool:
        """Whether this asks for nothing but what is left of `other`: the same end, by the same lanes."""
        ours, theirs = self.route, other.route
        if not ours or not theirs or replace(self, route=theirs) != other:
            return False
        same_end = ours.goal.lane == theirs.goal.lane and abs(ours.goal.s - theirs.goal.s) < _SAME_PLACE
        return (
            same_end
            and ours is not theirs
            and ours.lanes == theirs.lanes[-len(ours.lanes) :]
            and ours.length <= theirs.length + _SAME_PLACE
        )
