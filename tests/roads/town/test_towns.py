import subprocess
import sys
from pathlib import Path

import pytest

import kerbline.roads.town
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
