import pytest

pytest.importorskip("carla")

import kerbline as kl
from kerbline.agent.carla_adapter.world import CarlaWorld
from kerbline.scene.plan import Command
from tests.roads.xodr import document, road

OBJECTS = """<objects>
<object id="1" type="tree" s="30" t="-5" radius="4" height="8"/>
<object id="2" type="streetLamp" s="40" t="-2.5" length="0.3" width="5" height="8"/>
<object id="3" type="building" s="55" t="0" zOffset="2.1" length="6" width="30" height="9"/>
<object id="4" type="barrier" s="50" t="6" length="60" width="0.3" height="1.2"/>
</objects>"""


@pytest.fixture
def street(address, client, tmp_path):
    """A crown and a lamp's arm hang over the lane, a building bridges it, and a wall runs along the far side."""
    (tmp_path / "street.xodr").write_text(document(road(1, length=120, inside=OBJECTS)), "utf-8")
    with CarlaWorld(address, str(tmp_path / "street.xodr")) as world:
        yield world


def test_only_what_stands_off_the_lanes_is_an_obstacle_and_a_wall_stops_the_car(street):
    street.spawn_ego(kl.Pose(45.0, 1.75, 1.57), 0.0)
    middles = sorted(outline.mean(axis=0)[:2].tolist() for outline in street.observe().statics.outlines)
    assert middles == [pytest.approx(each, abs=0.1) for each in ([30, -5], [40, -4.8], [50, 6])]
    hits = []
    for _ in range(60):
        street.apply(Command(throttle=0.5))
        street.tick()
        hits += street.collisions()
    assert {(hit.other_id, hit.blueprint) for hit in hits} == {(0, "static.wall")} and street.observe().ego.y < 3.0


@pytest.mark.parametrize("source", ["truth", "lidar"])
def test_nothing_overhead_stops_the_car(street, source):
    driver = kl.Driver(
        street.road_map,
        street.spawn_ego(kl.Pose(20.0, -1.75, 0.0), 0.0),
        kl.load_settings(None, [f"perception.source={source}"]),
    )
    driver.start(
        kl.Mission(kl.plan_route(street.road_map, [kl.Waypoint(20, -1.75), kl.Waypoint(70, -1.75)]), drive_through=True)
    )
    if source == "lidar":
        street.mount_lidar()
    while not driver.done and (scene := street.observe()).t < 12.0:
        street.apply(driver.step(scene).command)
        street.tick()
    assert driver.done
