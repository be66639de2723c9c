import json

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
