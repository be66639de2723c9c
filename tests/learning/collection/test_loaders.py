"""PlanT's and carla_garage's loaders, unmodified, on a fresh set with TransFuser's rig."""

import importlib.util
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

from kerbline.cli.app import app

CHECKOUT = os.environ.get("PLANT_ROOT")
pytestmark = pytest.mark.skipif(
    not (CHECKOUT and importlib.util.find_spec("torch")), reason="plant2's checkout (PLANT_ROOT) or PyTorch is absent"
)
ROUTE = """<routes><route id="0" town="Kerbton"><waypoints>
<position x="-200" y="111.75" z="0"/><position x="-180" y="111.75" z="0"/></waypoints></route></routes>"""


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("loaders")
    (folder / "routes.xml").write_text(ROUTE)
    words = ["collect", str(folder / "routes.xml"), "--layout=garage", "--no-record", f"--out={folder / 'set'}"]
    assert CliRunner().invoke(app, words).exit_code == 0
    (folder / "set/slurm/run_files/logs").mkdir(parents=True)
    (folder / "set/slurm/run_files/logs/qsub_outkerbline_collect.log").touch()

    def last_sample(loader):
        script = Path(__file__).with_name("read_with_loader.py")
        done = subprocess.run(
            [sys.executable, script, loader, CHECKOUT, folder / "set/data"], capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout.splitlines()[-1])

    return last_sample


def test_plants_loader(read):
    sample = read("plant")
    assert np.array(sample["route_original"])[:, 0] == pytest.approx(2.5 + np.arange(20), abs=0.5)
    assert np.array(sample["route"])[:, 0] == pytest.approx(np.arange(20), abs=0.5)  # it resamples this from the car
    assert 3 < sample["waypoints"][-1][0] < 20 and sample["speed_limit"] in range(4)


def test_garages_loader_with_its_default_settings(read):
    sample = read("garage")
    assert (sample["rgb"], sample["bev_semantic"], sample["lidar"][1:]) == ([3, 384, 1024], [256, 256], [256, 256])
    assert np.diff(np.array(sample["route"])[:, 0]) == pytest.approx(1.0, abs=0.1) and sample["speed"] > 3
