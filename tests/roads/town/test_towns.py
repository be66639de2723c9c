import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import kerbline.roads.town
from kerbline.roads.loading import load_map
from kerbline.roads.model import LaneKind
from kerbline.roads.town.layouts import TOWNS
from kerbline.roads.town.writer import to_opendrive

FOLDER = Path(kerbline.roads.town.__file__).parent
each_town = pytest.mark.parametrize("town", TOWNS, ids=lambda town: town.name)

WALK_IN_CARLA = """
import sys, carla
town = carla.Map("town", open(sys.argv[1]).read())
waypoints = town.generate_waypoints(2.0)
for here in waypoints:
    ahead = here.next(2.0)
    assert ahead, f"dead end on road {here.road_id}"
    for there in ahead:
        assert 1.5 < here.transform.location.distance(there.transform.location) < 2.7, f"gap after road {here.road_id}"
print(len(waypoints))
"""


@each_town
def test_the_shipped_file_is_what_the_generator_writes(town):
    assert (FOLDER / f"{town.name}.xodr").read_text() == to_opendrive(town), "run python -m kerbline.roads.town"


@each_town
def test_carla_reads_it_with_no_dead_end_or_gap(town):
    pytest.importorskip("carla")
    command = [sys.executable, "-c", WALK_IN_CARLA, str(FOLDER / f"{town.name}.xodr")]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    assert int(done.stdout) > 2000


@each_town
def test_every_driving_lane_can_be_reached_from_every_other(town):
    road_map = load_map(town.name)
    assert road_map.warnings == () and road_map.table.connected[road_map.table.kind == LaneKind.DRIVING].all()


def test_every_bay_lies_on_a_parking_lane():
    road_map = load_map("Kerbton")
    corners = np.concatenate([bay.box.corners() for bay in road_map.parking_spaces])
    matches = road_map.match_lanes(np.pad(corners, ((0, 0), (0, 2))), (LaneKind.PARKING,), margin=0.05)
    assert len(road_map.parking_spaces) == 124 and len(set(matches[:, 0])) == len(corners)
