import math

import numpy as np
import pytest

from kerbline.roads.loading import find_map, load_map
from kerbline.scene.rotations import angles, rotation
from kerbline.simulator.core import Simulation
from kerbline.simulator.sensing.casting import Fans, Viewpoint, cast
from kerbline.simulator.sensing.devices import make_device
from kerbline.simulator.sensing.mesh import SURFACE, Mesh
from kerbline.simulator.sensing.solids import unpainted
from kerbline.simulator.sensing.tags import Tag


def nearness_by_solving(triangles, origin, rays):
    """Every ray against every triangle: origin + t ray = a + u (b - a) + v (c - a)."""
    a, b, c = (np.broadcast_to(triangles[:, i], (len(rays), len(triangles), 3)) for i in range(3))
    system = np.stack([np.broadcast_to(-rays[:, None], a.shape), b - a, c - a], axis=-1)
    t, u, v = np.moveaxis(np.linalg.solve(system, (origin - a)[..., None])[..., 0], -1, 0)
    return np.where((t > 0) & (u >= 0) & (v >= 0) & (u + v <= 1), 1 / t, 0.0)


@pytest.mark.parametrize("seed", range(8))
def test_fans_hit_what_single_rays_hit(seed):
    random = np.random.default_rng(seed)
    triangles = random.normal(0, 5, (25, 1, 3)) + random.normal(0, 3, (25, 3, 3))
    view = Viewpoint(random.normal(0, 1, 3), rotation(*random.uniform(-3, 3, 3)))
    azimuths = np.sort(random.uniform(-math.pi, math.pi, 50))
    slopes = np.sort(np.tan(random.uniform(-1.55, 1.55, (50, 12)))).astype(np.float32)
    hits = cast(
        [Mesh(part, np.zeros(len(part), SURFACE)) for part in np.split(triangles, [9])], view, Fans(azimuths, slopes)
    )
    rays = np.stack(np.broadcast_arrays(np.cos(azimuths)[:, None], np.sin(azimuths)[:, None], slopes), axis=-1)
    expected = nearness_by_solving(triangles, view.origin, rays.reshape(-1, 3) @ view.axes.T)
    assert (hits.faces >= 0).sum() > 50
    assert hits.nearness.ravel() == pytest.approx(expected.max(axis=1), rel=1e-5)
    assert hits.faces.ravel().tolist() == np.where(expected.any(axis=1), expected.argmax(axis=1), -1).tolist()


@pytest.mark.parametrize(
    "turn", [(0.3, -0.4, 2.0), (-3.0, 1.2, -0.1), (1.0, math.pi / 2, 0.5), (1.0, -math.pi / 2, 0.5)]
)
def test_angles_give_their_rotation_back(turn):
    assert rotation(*angles(rotation(*turn))) == pytest.approx(rotation(*turn), abs=1e-9)


@pytest.mark.parametrize("town", ["Kerbton", "Kerbway", "Town03"])
def test_the_ground_has_no_holes_and_never_covers_a_lane(town, request):
    road_map = load_map(find_map(town, request.getfixturevalue("data") / "maps" if town[0] == "T" else None))
    simulation, points = Simulation(road_map), road_map.spawn_points()
    size = {"image_size_x": 31, "image_size_y": 31, "fov": 120}
    tags, depths = (make_device(f"sensor.camera.{name}", size) for name in ("semantic_segmentation", "depth"))
    for x, y, z, yaw in points[:: len(points) // 8]:
        view = Viewpoint(np.array([x, y, z + 2.0]), rotation(yaw, -math.pi / 2))
        seen = tags.read(simulation, view, 0.05, unpainted).elements[..., 2]
        blue, green, red, _ = depths.read(simulation, view, 0.05, unpainted).elements[15, 15].tolist()
        assert Tag.SKY not in seen
        assert (seen[13:18, 13:18] == Tag.ROAD).all()
        assert (red + 256 * green + 65536 * blue) / 0xFFFFFF * 1000 == pytest.approx(2.0, abs=0.02)
