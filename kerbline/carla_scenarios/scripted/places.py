"""From a scenario file's places and mission to the map's."""

import math
from dataclasses import dataclass, replace

from kerbline.agent.driver import Mission
from kerbline.carla_scenarios.scripted import schema
from kerbline.carla_scenarios.scripted.blocks.tracks import LEFT, RIGHT, PlacementError, Spot, Track
from kerbline.roads.car_park import CarPark
from kerbline.roads.model import LaneKind, ParkingSpace, RoadMap
from kerbline.roads.routing import Route, Waypoint, plan_route
from kerbline.scene.frames import flip_side, from_carla
from kerbline.scene.geometry import Pose
from kerbline.scene.vehicle import VehicleSpec

FURTHEST_FROM_A_LANE = 20.0
FURTHEST_FROM_A_BAY = 10.0


def find_place(place: schema.Place, road_map: RoadMap, route: Track | None = None) -> Spot:
    spot = _anchor(place, road_map, route)
    if place.where in ("left_lane", "right_lane"):
        side = LEFT if place.where == "left_lane" else RIGHT
        spot = spot.beside(side)
        neighbour = next(spot.across(side))[0]
        spot = neighbour if neighbour.lane.kind == LaneKind.DRIVING else spot
    elif place.where == "oncoming_lane":
        spot = spot.oncoming()
    elif place.where == "parking_lane":
        spot = spot.beside(_kerb_side(spot), LaneKind.PARKING)
    elif place.where in ("pavement", "far_pavement"):
        spot = spot.beside(_kerb_side(spot) * (1 if place.where == "pavement" else -1), LaneKind.SIDEWALK)
    elif place.where == "bay":
        bay = nearest_bay(road_map, spot.pose).box
        spot = Spot.near(road_map, bay.x, bay.y, z=spot.z).at_pose(bay.pose)
    if spot.in_a_car_park:
        x, y, yaw = spot.pose.moved(0.0, flip_side(place.right))
        return spot.at_pose(Pose(x, y, yaw + from_carla(0.0, 0.0, place.turn)[2]))
    return spot.shifted(flip_side(place.right), from_carla(0.0, 0.0, place.turn)[2])


def nearest_bay(road_map: RoadMap, pose: Pose) -> ParkingSpace:
    bay = min(road_map.bays, key=lambda bay: math.dist(bay.box[:2], pose[:2]), default=None)
    if bay is None or math.dist(bay.box[:2], pose[:2]) > FURTHEST_FROM_A_BAY:
        raise PlacementError(f"no parking space lies within {FURTHEST_FROM_A_BAY:.0f} m")
    return bay


def _kerb_side(spot: Spot) -> int:
    """The right, unless traffic keeps left."""
    return LEFT if any(not spot.runs_with(other) for other, _ in spot.across(RIGHT)) else RIGHT


def _anchor(place: schema.Place, road_map: RoadMap, route: Track | None) -> Spot:
    if place.x is not None:
        x, y, yaw = from_carla(place.x, place.y, place.yaw or 0.0)
        if car_park := road_map.car_park_at(x, y):
            driveway = car_park.driveway_near(x, y)
            return Spot.near(road_map, *driveway.street, driveway.z).at_pose(Pose(x, y, yaw).moved(place.ahead))
        spot = Spot.near(road_map, x, y, None if place.yaw is None else yaw, place.z)
        if (distance := math.dist(spot.pose[:2], (x, y))) > FURTHEST_FROM_A_LANE:
            raise PlacementError(f"{distance:.0f} m from any driving lane")
        return spot.at_pose(Pose(x, y, spot.pose.yaw if place.yaw is None else yaw)).ahead(place.ahead)
    if place.road is not None and place.lane is not None:
        found = road_map.find_lane(place.road, place.lane, place.s)
        if found is None:
            raise PlacementError(f"{road_map.name} has no lane {place.lane} at s = {place.s:g} of road {place.road}")
        return Spot(road_map, road_map.lanes[found.lane], found.s).ahead(place.ahead)
    if route is None:
        raise PlacementError("give x and y, or road and lane")
    return route.spot_at(place.ahead)


def route_through(spots: list[Spot]) -> Route:
    """Along the lanes of these spots, wherever beside them the spots lie."""
    centres = [spot if spot.in_a_car_park else replace(spot, left=0.0, turn=0.0) for spot in spots]
    return plan_route(spots[0].road_map, [Waypoint(*spot.pose, spot.z) for spot in centres])


@dataclass(frozen=True)
class Journey:
    """A file's mission on its map. Poses are those of the middle of the car."""

    start: Spot
    route: Route | None
    park: Spot | bool
    onward: Route | None
    drive_through: bool
    car_park: CarPark | None = None
    tail_in: bool = False

    @property
    def track(self) -> Track:
        """What places relative to the route are measured along; with no route, the lane at the start."""
        return Track.of_route(self.start.road_map, self.route) if self.route else self.start.track(50.0)

    def missions(self, vehicle: VehicleSpec) -> list[Mission]:
        if isinstance(self.park, Spot):
            first = Mission(self.route, park=self.park.pose.moved(-vehicle.centre_ahead), car_park=self.car_park)
        else:
            first = Mission(self.route, "auto" if self.park else None, self.drive_through, self.car_park, self.tail_in)
        return [first, Mission(self.onward)] if self.onward else [first]
