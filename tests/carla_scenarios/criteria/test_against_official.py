"""The same drives, judged by our criteria and by ScenarioRunner's own classes on `carla.Map`."""

import math
import os
from types import SimpleNamespace

import pytest

from kerbline.carla_scenarios.director import Director
from kerbline.carla_scenarios.scoring import metres_outside_lanes
from kerbline.roads.loading import map_text
from kerbline.roads.model import SignalKind
from kerbline.scene.frames import to_carla
from kerbline.scene.scene import LightState
from tests.carla_scenarios.drivers import EMPTY_ROAD, PAST_STOP_SIGN, THROUGH_LIGHTS, drive

carla = pytest.importorskip("carla")
LEFT_TURN = ((-60.0, -1.75), (1.75, 60.0))


@pytest.fixture
def official(monkeypatch):
    if not os.environ.get("SCENARIO_RUNNER_ROOT"):
        pytest.skip("ScenarioRunner is absent; set SCENARIO_RUNNER_ROOT")
    monkeypatch.syspath_prepend(os.environ["SCENARIO_RUNNER_ROOT"])
    criteria = pytest.importorskip("srunner.scenariomanager.scenarioatomics.atomic_criteria")
    witness = Witness(criteria)
    monkeypatch.setattr(criteria, "CarlaDataProvider", witness)
    return witness


def transform(x, y, yaw):
    x, y, yaw = to_carla(x, y, yaw)
    return carla.Transform(carla.Location(x, y, 0.0), carla.Rotation(yaw=yaw))


class SignalActor:
    def __init__(self, row, signal):
        self.id, self.signal, self._box = row, signal.id, signal.trigger
        self.type_id = {SignalKind.LIGHT: "traffic.traffic_light", SignalKind.STOP: "traffic.stop"}.get(signal.kind, "")
        self._yaw = signal.boxes[0].yaw + math.pi / 2 if signal.boxes else 0.0

    def get_transform(self):
        return transform(self._box.x, self._box.y, self._yaw)

    @property
    def trigger_volume(self):
        return carla.BoundingBox(carla.Location(), carla.Vector3D(self._box.half_length, self._box.half_width, 1.0))


class Witness(Director):
    """Stands in for ScenarioRunner's data provider and for the ego's actor."""

    red_from = math.inf

    def __init__(self, criteria):
        self._criteria, self._map = criteria, carla.Map("Kerbton", map_text("Kerbton"))

    def start(self, world, road_map, route):
        self._world, self._scene = world, world.observe()
        self.bounding_box = SimpleNamespace(extent=SimpleNamespace(x=self.vehicle.length / 2))
        self._signals = [SignalActor(row, signal) for row, signal in enumerate(road_map.signals.values(), 1)]
        plan, criteria = [(transform(x, y, yaw), None) for x, y, _, yaw in route.points.tolist()], self._criteria
        self.lanes, self.in_route = criteria.OutsideRouteLanesTest(self, plan), criteria.InRouteTest(self, plan)
        self.completion = criteria.RouteCompletionTest(self, plan)
        self.lights, self.stops = criteria.RunningRedLightTest(self), criteria.RunningStopTest(self)

    def tick(self, scene):
        self.finish(scene)
        for actor in self._signals:
            if "light" in actor.type_id:
                self._world.set_light(actor.signal, LightState.RED if scene.t >= self.red_from else LightState.GREEN)

    def finish(self, scene):
        self._scene = scene
        for actor in self._signals:
            actor.state = carla.TrafficLightState.values[scene.lights.get(actor.signal, LightState.OFF)]
        for criterion in (self.lanes, self.in_route, self.completion, self.lights, self.stops):
            criterion.update()

    def get_world(self):
        return None

    def get_map(self):
        return self._map

    def get_all_actors(self):
        return self._signals

    def get_transform(self, actor=None):
        return transform(*self._scene.ego.pose.moved(self.vehicle.origin_ahead))

    def get_location(self, actor=None):
        return self.get_transform().location

    def get_velocity(self, actor=None):
        speed = self._scene.ego.speed
        return abs(speed) if actor else self.get_transform().get_forward_vector() * speed


@pytest.mark.parametrize(
    ("ends", "style"),
    [
        (EMPTY_ROAD, {"offset": lambda s: 3.0 * math.sin(s / 12)}),
        (EMPTY_ROAD, {"offset": lambda s: -min(0.5 * s, 20.0)}),
        (LEFT_TURN, {"offset": lambda s: 3.5 * (30 < s < 90)}),
        (LEFT_TURN, {"offset": lambda s: -7.0 * (20 < s < 80)}),
        (PAST_STOP_SIGN, {"offset": lambda s: 3.5 * (15 < s < 60)}),
        *(
            (PAST_STOP_SIGN, {"speed": lambda s, t, stop=stop: 3.0 * (not stop < t < stop + 2)})
            for stop in range(9, 16)
        ),
    ],
)
def test_lanes_stop_signs_and_progress_agree(official, ends, style):
    record = drive(ends, official, **style)
    found = record["infractions"]
    wrong = sum(event.get_dict()["distance"] for event in official.lanes.events)
    assert metres_outside_lanes(found) == pytest.approx(wrong, abs=0.05)
    assert len(found["stop_infraction"]) == len(official.stops.events)
    assert len(found["route_dev"]) == len(official.in_route.events)
    assert record["scores"]["score_route"] == pytest.approx(official.completion.actual_value, abs=0.02)


def test_red_lights_agree_to_the_tick(official):
    def verdicts(red_from):
        official.red_from = red_from
        record = drive(THROUGH_LIGHTS, official, trip={"time_limit": 9.0})
        return record["kerbline"]["events"], (len(record["infractions"]["red_light"]), len(official.lights.events))

    events, both = verdicts(0.0)
    assert both == (1, 1)
    assert {verdicts(events[0]["t"] + 0.05 * ticks - 0.01)[1] for ticks in range(1, 5)} == {(0, 0), (1, 1)}
