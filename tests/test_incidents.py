"""What the long drives say of a contact and of a stall."""

import math

from benchmarks.incidents import Incidents
from kerbline.agent.driver import Mission
from kerbline.carla_scenarios.trip import Trip, run_trip
from kerbline.carla_scenarios.worlds import Place
from kerbline.config.settings import load_settings
from kerbline.roads.routing import plan_route
from kerbline.scene.geometry import Pose
from kerbline.simulator.world import BuiltinWorld
from tests.roads import xodr


class Rammed(Incidents):
    """A car comes head-on in the ego's lane, and stops once it has touched it."""

    def start(self, world, road_map, route):
        self.world, self.car = world, world.spawn("vehicle.audi.a2", Pose(30, -1.75, math.pi), 0.0)
        self.hit = False

    def tick(self, scene):
        self.hit |= bool(self.world.collisions())
        if not self.hit:
            self.world.move(self.car, Pose(30 - 3 * scene.t, -1.75, math.pi), 0.0, 3.0)


def test_a_contact_and_an_early_end_are_given_with_the_other_car_and_a_picture(tmp_path):
    town = xodr.make_map(xodr.road(1, xodr.section(xodr.lane(-1))))
    place, route = Place(BuiltinWorld(town), town), plan_route(town, [(20, -1.75), (90, -1.75)])
    watch, settings = Rammed(place), load_settings()
    record = run_trip(place, Trip("trip", Mission(route), time_limit=4.0), settings, director=watch)
    contact, stall = watch.of(record)
    assert contact.kind == "contact with vehicle.audi.a2" and stall.kind == "stall"
    assert contact.facts[-1].startswith(f"vehicle {watch.car} is 4.") and contact.facts[-1].endswith("at 3.0 m/s")
    assert watch.draw(contact, route, settings, tmp_path).read_bytes().startswith(b"\x89PNG")
