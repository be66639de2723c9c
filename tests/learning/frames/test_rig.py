import json

import pytest

from kerbline.config.errors import InputError
from kerbline.learning.collection.options import Options
from kerbline.learning.frames.rig import read_rig

AS_IN_AN_AGENT = """
    [
        {'type': 'sensor.camera.rgb', 'x': 0.7, 'y': -0.4, 'z': 1.60, 'roll': 0.0, 'pitch': 0.0, 'yaw': 0.0,
         'width': 300, 'height': 200, 'fov': 100, 'id': 'Left'},  # a comment
        {'type': 'sensor.other.radar', 'id': 'radar', 'horizontal_fov': 40},
        {'type': 'sensor.speedometer', 'reading_frequency': 20, 'id': 'speed'},
    ]
"""
CAMERA = {"type": "sensor.camera.rgb", "id": "rgb"}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_rig_reads_as_an_agent_lists_it(tmp_path, encoding):
    (tmp_path / "rig").write_text(AS_IN_AN_AGENT.replace("\n", "\r\n"), encoding)
    camera, radar = read_rig(tmp_path / "rig")
    assert (camera.id, camera.y) == ("Left", -0.4)
    assert camera.attributes == {"image_size_x": 300, "image_size_y": 200, "fov": 100}
    assert radar.attributes == {"horizontal_fov": 40, "vertical_fov": 30, "range": 100, "points_per_second": 1500}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        ("[{", "line 1: neither JSON nor"),
        ("[{'type': open('x')}]", "no names or sums"),
        (CAMERA, "expected a list"),
        ([CAMERA | {"type": "sensor.camera.rbg"}], "did you mean 'sensor.camera.rgb'"),
        ([CAMERA | {"widht": 3}], "did you mean 'width'"),
        ([CAMERA | {"fov": 200}], "sensor 1: fov"),
        ([CAMERA | {"z": float("nan")}], "sensor 1: z"),
        ([{"type": "sensor.camera.rgb"}], "id: field required"),
        ([CAMERA | {"id": "../up"}], "names a folder"),
        ([CAMERA | {"id": "boxes"}], "is taken"),
        ([CAMERA, CAMERA | {"id": "RGB"}], "sensor 2: the id 'RGB' is taken"),
    ],
)
def test_a_bad_rig_is_refused_with_its_cause(tmp_path, content, cause):
    (tmp_path / "rig.json").write_text(content if isinstance(content, str) else json.dumps(content))
    with pytest.raises(InputError, match=f"rig.json: .*{cause}"):
        read_rig(tmp_path / "rig.json")


def test_an_augmented_sensor_moves_with_the_augmented_map():
    options = Options(rig=[CAMERA, CAMERA | {"id": "rgb_augmented"}], seed=3, route="a")
    assert [(mount.y, mount.yaw) for mount in options.mounts] == [(0, 0), options.augmentation]
    assert options.augmentation != Options(seed=3, route="b").augmentation


@pytest.mark.parametrize(
    "form", ["sensors = {}", "# ours\n    return {}", "  self._sensors: list = {}\n  return self._sensors\n"]
)
def test_a_list_may_be_pasted_with_its_statement(tmp_path, form):
    (tmp_path / "rig.py").write_text(form.format(AS_IN_AN_AGENT.strip()))
    assert [mount.id for mount in read_rig(tmp_path / "rig.py")] == ["Left", "radar"]


def test_keys_that_agents_give_are_used_or_passed_over(tmp_path):
    radar = {"type": "sensor.other.radar", "id": "radar", "fov": 300}
    lidar = {"type": "sensor.lidar.ray_cast", "id": "lidar", "sensor_tick": 0.05, "dropoff_general_rate": 0.0}
    (tmp_path / "rig.json").write_text(json.dumps([radar, lidar]))
    radar, lidar = (mount.attributes for mount in read_rig(tmp_path / "rig.json"))
    assert "fov" not in radar and "sensor_tick" not in lidar and lidar["dropoff_general_rate"] == 0.0
