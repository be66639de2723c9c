import math

import pytest

from kerbline.roads.loading import map_from_text
from kerbline.scene.geometry import Pose
from kerbline.simulator.blueprints import find_blueprint
from kerbline.simulator.core import Simulation

ROAD = """<road id="{id}" length="200" junction="-1">
<planView><geometry s="0" x="{x}" y="{y}" hdg="{yaw}" length="200"><line/></geometry></planView>
<elevationProfile><elevation s="0" a="{z}" b="{slope}" c="0" d="0"/></elevationProfile>
<lanes><laneSection s="0"><center><lane id="0" type="none"/></center>
<right><lane id="-1" type="driving"><width sOffset="0" a="4" b="0" c="0" d="0"/></lane></right>
</laneSection></lanes></road>"""


@pytest.fixture
def simulation():
    """A level road along y = -2, and a road that climbs northwards along x = 102 and crosses it 8 m up."""
    level = ROAD.format(id=1, x=0, y=0, yaw=0, z=0, slope=0)
    climbing = ROAD.format(id=2, x=100, y=-82, yaw=math.pi / 2, z=0, slope=0.1)
    return Simulation(map_from_text(f"<OpenDRIVE><header/>{level}{climbing}</OpenDRIVE>", "bridge"))


def run(simulation, blueprint, pose, z, seconds, throttle=0.0):
    actor = simulation.spawn(find_blueprint(blueprint), pose, z)
    simulation.set_control(actor, throttle, 0.0, 0.0)
    for _ in range(round(seconds / 0.05)):
        simulation.step(0.05)
    return simulation.body(actor)


def test_a_bridge_and_the_road_under_it_are_told_apart(simulation):
    heights = [simulation.ground.height(102, -2, z) for z in (0.0, 5.0, 7.5, 50.0)]
    assert heights == pytest.approx([0, 0, 8, 8], abs=0.05)
    assert simulation.ground.below(102, -2, 12.0, reach=3.0) is None
    assert simulation.ground.below(102, -2, 12.0, reach=5.0) == pytest.approx(8, abs=0.05)


def test_cars_pass_over_each_other_and_the_slope_slows_one(simulation):
    under = simulation.spawn(find_blueprint("vehicle.audi.tt"), Pose(102, -2, 0), 0.0)
    level = run(simulation, "vehicle.audi.tt", Pose(0, -2, 0), 0.0, 8.0, 0.6)["speed"]
    over = run(simulation, "vehicle.audi.tt", Pose(102, -12, math.pi / 2), 7.0, 8.0, 0.6)
    assert over["y"] > 5 and over["z"] == pytest.approx((over["y"] + 82) / 10, abs=0.1)
    assert over["pitch"] == pytest.approx(0.1, abs=0.005) and over["speed"] < level - 2
    assert simulation.body(under)["z"] == 0 and simulation.body(under)["y"] == -2


def test_what_is_dropped_lands_on_its_feet(simulation):
    assert run(simulation, "vehicle.audi.tt", Pose(20, -2, 0), 2.0, 1.0)["z"] == 0
    assert run(simulation, "walker.pedestrian.0001", Pose(30, -9, 0), 2.0, 1.0)["z"] == pytest.approx(0.93)


def test_wheels_in_the_air_do_not_turn_a_car(simulation):
    car = simulation.spawn(find_blueprint("vehicle.audi.tt"), Pose(20, -2, 0), 2.0)
    simulation.step(0.01)
    simulation.set_velocity(car, 10.0, 0.0)
    simulation.set_control(car, 0.5, 0.0, 1.0)
    simulation.step(0.5)
    assert simulation.body(car)["yaw"] == 0
    simulation.step(0.5)
    assert simulation.body(car)["yaw"] > 0.1


def test_what_is_hidden_under_the_road_never_comes_up(simulation):
    assert run(simulation, "walker.pedestrian.0001", Pose(20, -2, 0), -200.0, 1.0)["z"] < -200
    hidden = simulation.spawn(find_blueprint("vehicle.audi.tt"), Pose(10, -2, 0), -50.0)
    simulation.set_physics(hidden, False)
    assert run(simulation, "vehicle.audi.tt", Pose(2, -2, 0), 0.0, 4.0, 0.8)["x"] > 15
    assert simulation.body(hidden)["z"] == -50
