import json
import math
from dataclasses import replace

import numpy as np
import pytest
from mcap.reader import make_reader

from kerbline.agent.recording import Recorder, envelope, messages, read_recording
from kerbline.agent.step import Step
from kerbline.behaviour.mission import Mission
from kerbline.config.errors import InputError
from kerbline.config.settings import load_settings
from kerbline.roads.loading import load_map
from kerbline.roads.routing import Waypoint, plan_route
from kerbline.scene.actors import Actor, ActorKind, Actors
from kerbline.scene.explanation import ActiveConstraint, Assessment, Explanation, StGraph, VehicleLights
from kerbline.scene.geometry import Pose
from kerbline.scene.horizon import TIMES
from kerbline.scene.plan import Command, Path, SpeedProfile, Trajectory
from kerbline.scene.scene import CarState, LightState, Scene
from kerbline.scene.vehicle import VehicleSpec
from tests.roads.xodr import make_map, road

FAR = 6e5
"""Far from the origin, where float32 is 6 cm coarse."""


CROSSING = np.where((TIMES >= 1.0) & (TIMES <= 2.0), 9.04, np.inf)[None]
WHY = Explanation(
    (ActiveConstraint("light", "red", 30.0, 0.0), ActiveConstraint("give room", "actor 7", 9.0, math.inf)),
    (Assessment("keep lane", True, -2.5), Assessment("overtake", False, refusal="no planner found a path")),
    StGraph(np.array([7]), CROSSING, CROSSING + 5.0),
)
SAID = {"waiting_for": "light 5", "speed_planner": "own", "over_limit": "finishing a move", "stitch_reset": True}


def step_at(tick):
    t, x = tick * 0.05, FAR + 5.003 + tick / 2
    actors = Actors.of([Actor(7, ActorKind.WALKER, x + 12.345, 3.0, 1.0, 0.2, 0.2, vx=1.5)])
    path = Path.through(np.column_stack([x + np.arange(50.0), np.full(50, -1.75)]))
    profile = SpeedProfile(np.array([0.0, 2.0]), np.array([0.0, 20.0]), np.full(2, 10.0), np.zeros(2))
    scene = Scene(t, CarState(x, -1.75, 0.0, 10.0), actors, {"5": LightState.RED}, doors=frozenset({7}))
    step = Step(scene, Command(0.4, 0.0, 0.1), "following", "why", "bezier", trajectory=Trajectory(t, path, profile))
    return replace(step, explanation=WHY, lights=VehicleLights.LEFT | VehicleLights.BRAKE, **SAID)


@pytest.fixture
def recorder(tmp_path):
    road_map = make_map(road(1, x=FAR))
    route = plan_route(road_map, [Waypoint(FAR + 5, -1.75), Waypoint(FAR + 95, -1.75)])
    with Recorder(tmp_path / "recording.mcap", road_map, route, VehicleSpec(), load_settings()) as recorder:
        for tick in range(50):
            recorder.write(step_at(tick))
        yield recorder


def test_a_tick_comes_back_as_it_went_in(recorder, tmp_path):
    recorder.begin(Mission(park=Pose(1.0, 2.0, 3.0)))
    recorder.write(step_at(50))
    recorder.close()
    recording = read_recording(tmp_path)
    tick, step = recording.ticks[recording.index_at(1.51)], step_at(30)
    assert (tick.ego, tick.command, tick.state, tick.scene.lights) == (
        step.scene.ego,
        step.command,
        "following",
        {"5": 0},
    )
    assert tick.scene.doors == {7}
    assert tick.actors.table == pytest.approx(step.scene.actors.table, abs=1e-5)
    assert tick.plan[[0, -1], 0] - tick.ego.x == pytest.approx([0, 20], abs=1e-4)
    assert (recording.missions[0].route.length, recording.missions[50].park) == (pytest.approx(90), (1, 2, 3))
    assert recording.vehicle == VehicleSpec()
    assert {shape.style for shape in recording.shapes} == {"road", "centre", "broken"}


def test_the_explanation_and_the_lights_come_back(recorder, tmp_path):
    tick = read_recording(tmp_path).ticks[30]
    why = tick.explanation
    assert (why.constraints, why.assessments, why.st_graph.ids.tolist()) == (WHY.constraints, WHY.assessments, [7])
    assert why.st_graph.low == pytest.approx(CROSSING, abs=0.05)
    assert why.st_graph.high[0, 4:9] == pytest.approx(14.04, abs=0.05)
    assert {name: getattr(tick, name) for name in SAID} == SAID
    assert tick.vehicle_lights == VehicleLights.LEFT | VehicleLights.BRAKE


def test_the_car_is_compared_with_the_plan_of_a_second_before(recorder, tmp_path):
    step = step_at(50)
    recorder.write(replace(step, scene=replace(step.scene, ego=step.scene.ego._replace(y=-1.45, speed=9.9))))
    recorder.close()
    tick = read_recording(tmp_path).ticks[50]
    assert (tick.planned_speed, tick.deviation_1s_m, tick.acceleration) == pytest.approx((10.0, 0.3, -2.0))


def test_a_recording_that_was_never_closed_opens_wherever_it_was_cut(recorder, tmp_path):
    written = (tmp_path / "recording.mcap").read_bytes()
    assert len(read_recording(tmp_path).ticks) >= 50 - 20
    for size in range(len(written) * 2 // 3, len(written), 211):
        (tmp_path / "cut.mcap").write_bytes(written[:size])
        assert read_recording(tmp_path / "cut.mcap").ticks[0].t == 0


def test_foxglove_topics_are_strict_json_even_when_the_world_gives_nan(recorder, tmp_path):
    step = step_at(50)
    for ego in (CarState(math.nan, 0.0, 0.0), step.scene.ego):
        actors = Actors(step.scene.actors.table * math.nan)
        for _ in range(5):
            recorder.write(replace(step, scene=replace(step.scene, ego=ego, actors=actors)))
    recorder.close()
    first = {}
    with (tmp_path / "recording.mcap").open("rb") as file:
        for schema, channel, message in make_reader(file).iter_messages():
            if channel.topic.startswith("/kerbline/"):
                continue
            assert (channel.message_encoding, schema.encoding) == ("json", "jsonschema")
            content = json.loads(message.data, parse_constant=pytest.fail)
            assert set(content) <= set(json.loads(schema.data)["properties"])
            first.setdefault(channel.topic, (schema.name, content))
    assert (first["/map"][0], first["/tf"][0]) == ("foxglove.SceneUpdate", "foxglove.FrameTransform")
    # The car, two brake lights, the left indicators and the walker.
    assert [cube["size"]["y"] for cube in first["/scene"][1]["entities"][0]["cubes"][1:]] == [0.4] * 5
    assert first["/route"][1]["entities"][0]["lines"][0]["points"][-1] == {"x": FAR + 95, "y": -1.75, "z": 0}
    assert (first["/status"][1]["y"], first["/status"][1]["steer"]) == (1.75, -0.1)
    assert first["/scene"][1]["entities"][0]["texts"][0]["text"] == "7: 1.5 m/s"
    status, why = first["/status"][1], first["/explanation"][1]
    assert (status["left_indicator"], status["right_indicator"], status["waiting_for"]) == (True, False, "light 5")
    assert why["proposals"][1] == {"proposal": "overtake", "chosen": False, "refusal": "no planner found a path"}
    assert (why["constraints"][0]["ahead"], why["profile"]["s"]) == (30, [0, 20])
    assert why["st_boundaries"] == [{"actor": 7, "t": [1, 1.25, 1.5, 1.75, 2], "low": [9] * 5, "high": [14] * 5}]


def test_the_last_foxglove_map_still_holds_the_first_route(tmp_path):
    road_map = make_map(road(1, x=FAR), road(2, x=FAR + 1000))
    routes = [plan_route(road_map, [Waypoint(x + 5, -1.75), Waypoint(x + 95, -1.75)]) for x in (FAR, FAR + 1000)]
    with Recorder(tmp_path / "recording.mcap", road_map, None, VehicleSpec(), load_settings()) as recorder:
        for tick, route in enumerate(routes):
            recorder.begin(Mission(route))
            recorder.write(step_at(tick))
    with (tmp_path / "recording.mcap").open("rb") as file:
        *_, (_, _, last) = make_reader(file).iter_messages("/map")
    places = [point["x"] for line in json.loads(last.data)["entities"][0]["lines"] for point in line["points"]]
    assert (min(places), max(places)) == (FAR, FAR + 1100)


def test_other_files_and_other_formats_are_refused(recorder, tmp_path, monkeypatch):
    (tmp_path / "other.mcap").write_text("some text")
    with pytest.raises(InputError, match="not a Kerbline recording"):
        read_recording(tmp_path / "other.mcap")
    monkeypatch.setattr(messages, "FORMAT_VERSION", 1)
    with pytest.raises(InputError, match=r"recording format \d; this Kerbline reads 1 to 1"):
        read_recording(tmp_path)


@pytest.mark.parametrize("size", [0, 127, 128, 70_000])
def test_the_envelope_gives_back_its_content(size):
    assert envelope.unwrap(envelope.wrap(b"\xff" * size)) == b"\xff" * size


def test_every_channel_has_an_encoding_and_a_schema_that_foxglove_reads(tmp_path):
    Recorder(tmp_path / "empty.mcap", load_map("Kerbton"), None, VehicleSpec(), load_settings()).close()
    with (tmp_path / "empty.mcap").open("rb") as file:
        summary = make_reader(file).get_summary()
    found = {(each.message_encoding, summary.schemas[each.schema_id].encoding) for each in summary.channels.values()}
    assert found == {("json", "jsonschema"), ("protobuf", "protobuf")}
