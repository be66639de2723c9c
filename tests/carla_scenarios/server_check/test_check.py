import json
import subprocess
import sys
from contextlib import contextmanager

import pytest
from typer.testing import CliRunner

from kerbline.cli.app import app
from tests.carla_scenarios.server_check import faulty_server

ROWS = [name for name in faulty_server.FAULTS if name not in ("version", "towns")]


@contextmanager
def server(*faults):
    command = [sys.executable, faulty_server.__file__, *faults]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        yield f"127.0.0.1:{int(process.stdout.readline())}"


def check(address, out, *words):
    result = CliRunner().invoke(app, ["check", "--carla", address, "--out", str(out), *words], catch_exceptions=False)
    rows = json.loads((out if out.suffix else out / "check.json").read_text())["rows"]
    assert all(row["name"] in result.output and row["measured"] in result.output for row in rows)
    return result.exit_code, {row["name"]: row for row in rows}


def differing(rows):
    return {name for name, row in rows.items() if row["verdict"] == "DIFFERS"}


def test_our_server_passes_with_any_car_and_is_left_as_it_was(carla, tmp_path):
    from kerbline.agent.carla_adapter.client import connect

    with server("towns") as address:
        world = connect(address).get_world()
        world.apply_settings(carla.WorldSettings(no_rendering_mode=True))
        model = world.get_blueprint_library().find("vehicle.yamaha.yzf")
        model.set_attribute("role_name", "hero")
        hero = world.spawn_actor(model, world.get_map().get_spawn_points()[0])
        world.wait_for_tick()

        def state():
            world.wait_for_tick()
            place = hero.get_location()
            settings = world.get_settings()
            modes = settings.synchronous_mode, settings.no_rendering_mode, settings.fixed_delta_seconds
            return modes, sorted(each.id for each in world.get_actors()), place.x, place.y

        before = state()
        code, rows = check(address, tmp_path / "out")
        assert (code, differing(rows)) == (0, set()) and set(ROWS) <= set(rows)
        assert rows["towns"]["verdict"] == "note" and "AdditionalMaps" in rows["towns"]["consequence"]
        assert rows["actors' boxes"]["measured"] == "1 empty of 2"
        code, van = check(address, tmp_path / "van.json", "--set", "vehicle=vehicle.mercedes.sprinter")
        assert code == 0 and van["acceleration"] != rows["acceleration"]
        assert state() == before


@pytest.mark.parametrize("faults", [["version"], ROWS[::2], ROWS[1::2]], ids=["version", "even rows", "odd rows"])
def test_each_row_finds_its_own_fault(carla, tmp_path, faults):
    with server(*faults) as address:
        code, rows = check(address, tmp_path / "out")
    assert (code, differing(rows)) == (1, set(faults))
