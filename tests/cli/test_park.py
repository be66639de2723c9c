import json

import cv2
import numpy as np
import pytest


@pytest.fixture
def park(kerbline, tmp_path):
    def run(row):
        (tmp_path / "case.csv").write_text(row)
        return kerbline("park", "case.csv", "--out", "out")

    return run


def test_writes_the_path_in_the_cases_own_frame_and_never_overwrites(park, tmp_path):
    row = "4000000000.125,7,7.0,3999999990.5,4,6.5,0"
    assert park(row)[0] == 0
    text = (tmp_path / "out" / "path.csv").read_text()
    assert text.startswith("x,y,yaw,gear\n4000000000.125,7.0,7.0,-1\n")
    path = np.loadtxt(text.splitlines()[1:], delimiter=",")
    assert path[-1, :3] == pytest.approx((3999999990.5, 4, 6.5), abs=1e-3)
    assert np.hypot(*np.diff(path[:, :2], axis=0).T).max() <= 0.1
    assert json.loads((tmp_path / "out" / "plan.json").read_text())["plan_ms"] > 0
    assert (tmp_path / "out" / "path.png").read_bytes().startswith(b"\x89PNG")
    assert park(row)[0] == 2


def test_an_impossible_goal_exits_1_with_the_reason(park, tmp_path):
    code, output = park("0,0,0,10,0,0,1,4,9,-3,15,-3,15,3,9,3")
    assert code == 1 and "at the goal the car overlaps" in output
    assert not (tmp_path / "out" / "path.csv").exists()


@pytest.mark.parametrize("row", ["0,0,zero", "0,0,0,9000,0,0,0"])
def test_a_bad_case_exits_2_and_leaves_no_folder(park, tmp_path, row):
    code, output = park(row)
    assert code == 2 and "case.csv" in output
    assert not (tmp_path / "out").exists()


def read_path(folder):
    return np.loadtxt(folder / "path.csv", delimiter=",", skiprows=1)


@pytest.mark.parametrize(
    ("options", "code"),
    [((), 0), (("--margin", "0.25"), 0), (("--margin", "0.4"), 1), (("--width", "2.7"), 1), (("--length", "3"), 2)],
)
def test_the_vehicle_and_the_margin_decide_whether_a_bay_is_wide_enough(kerbline, tmp_path, options, code):
    (tmp_path / "bay.csv").write_text("0,0,0,10,0,0,2,4,4,8,1.3,15,1.3,15,3,8,3,8,-1.3,15,-1.3,15,-3,8,-3")
    assert kerbline("park", "bay.csv", *options)[0] == code


@pytest.fixture
def grid(tmp_path):
    """30 by 20 m from (-5, 100). Unknown cells run down from the top at x = 10, and leave a way round below."""
    image = np.full((200, 300), 254, np.uint8)
    image[:120, 145:155] = 205
    cv2.imwrite(str(tmp_path / "yard.pgm"), image)
    (tmp_path / "yard.yaml").write_text("image: yard.pgm\nresolution: 0.1\norigin: [-5, 100, 0]\nfree_thresh: 0.25\n")
    return "park", "yard.yaml", "--from", "0,115,-90", "--out", "out"


def test_a_ros_grid_is_planned_on_in_its_own_frame_and_unknown_is_not_free(kerbline, tmp_path, grid):
    assert kerbline(*grid, "--to", "20,114,90", "--vehicle", "vehicle.audi.a2")[0] == 0
    x, y, yaw, _ = read_path(tmp_path / "out").T
    assert (x[-1], y[-1], np.sin(yaw[-1])) == pytest.approx((20, 114, 1), abs=1e-3)
    assert y[np.abs(x - 10) < 0.5].max() < 108 - 0.9


def test_a_bad_grid_or_pose_is_named(kerbline, tmp_path, grid):
    assert "give --from and --to" in kerbline(*grid)[1]
    assert "the goal lies off the grid" in kerbline(*grid, "--to", "20,-114,90")[1]
    (tmp_path / "yard.pgm").write_text("P5 nothing")
    code, output = kerbline(*grid, "--to", "20,114,90")
    assert code == 2 and "line 1: image: yard.pgm: not an image" in output
