"""Driving off the road or the wrong way, after `OutsideRouteLanesTest`."""

import math

from kerbline.carla_scenarios.criteria.infraction import Kind
from kerbline.carla_scenarios.criteria.progress import Course
from kerbline.carla_scenarios.criteria.sample import Criterion, Sample
from kerbline.roads.model import LaneKind, RoadMap
from kerbline.scene.geometry import wrap_angle

ALLOWED_OUT = 0.5
AGAINST_LANE = math.radians(120.0)
LANE_FLIP = math.radians(150.0)
LONGEST_UNSEEN = 1.2
"""The lane under the car is looked up at each route point, and at least this often, in metres."""


class OutsideLanes(Criterion):
    """Gives at most one infraction, placed where the car first left its lanes."""

    def __init__(self, road_map: RoadMap, course: Course) -> None:
        super().__init__()
        self._map, self._course, self._index = road_map, course, 0
        self._last: Sample | None = None
        self._first_wrong: Sample | None = None
        self._wrong_way = False
        self._metres = self._wrong_metres = 0.0

    def skip_to(self, index: int) -> None:
        """Go on from a point of the course at which the car is in its lane, and faces its way."""
        self._index, self._last, self._wrong_way = index, None, False

    def update(self, sample: Sample, wrong_way_allowed: bool) -> None:
        index, last = self._course.passed(sample, self._index, 3), self._last
        if index != self._index or last is None or sample.distance_to(last.x, last.y, last.z) > LONGEST_UNSEEN:
            self._follow_direction(sample)
        if index == self._index:
            return
        metres = self._course.metres[index] - self._course.metres[self._index]
        self._index, self._metres = index, self._metres + metres
        if (self._wrong_way and not wrong_way_allowed) or self._is_outside(sample):
            self._wrong_metres += metres
            self._first_wrong = self._first_wrong or sample

    def finish(self) -> None:
        if self._first_wrong and self._wrong_metres > 0.0:
            share = f"{round(100 * self._wrong_metres / self._metres, 2)}% of the completed route"
            message = f"Agent went outside its route lanes for about {round(self._wrong_metres, 3)} meters ({share})"
            self.report(Kind.OUTSIDE_LANES, self._first_wrong, message)

    def _is_outside(self, sample: Sample) -> bool:
        near = sample.waypoint
        if near is None:
            return True
        width, distance = near.lane.width_at(near.s), near.distance
        if distance <= width / 2:
            return False
        parking = self._map.locate(sample.x, sample.y, z=sample.z, kinds=(LaneKind.PARKING,))
        if parking and parking.distance <= distance:
            width, distance = self._map.lanes[parking.lane].width_at(parking.s), parking.distance
        return distance > width / 2 + ALLOWED_OUT

    def _follow_direction(self, sample: Sample) -> None:
        near, last = sample.waypoint, self._last.waypoint if self._last else None
        self._last = sample
        if near is None or near.lane.junction >= 0:
            self._wrong_way = False
        elif last and (near.lane.road, near.lane.lane_id) != (last.lane.road, last.lane.lane_id):
            if last.lane.junction >= 0:
                self._wrong_way = abs(wrap_angle(near.pose.yaw - sample.yaw)) >= AGAINST_LANE
            elif abs(wrap_angle(near.pose.yaw - last.pose.yaw)) > LANE_FLIP:
                self._wrong_way = not self._wrong_way
