import math

import numpy as np
import pytest

from kerbline.planners.parking import heuristic_table
from kerbline.planners.parking.arcs import joints
from kerbline.planners.parking.reeds_shepp import TURNS, WORDS, solve_words
from kerbline.scene.geometry import Pose, wrap_angle

POSES = np.random.default_rng(0).uniform(-1, 1, (400, 3)) * (3, 3, math.pi)


def words(x, y, yaw):
    parts = np.zeros((WORDS, 5))
    solve_words(float(x), float(y), float(yaw), parts)
    return parts


def shortest(x, y, yaw):
    return np.abs(words(x, y, yaw)).sum(axis=1).min()


def test_every_word_ends_on_the_pose():
    seen = set()
    for pose in POSES[:80]:
        parts = words(*pose)
        for word in np.flatnonzero(np.isfinite(parts[:, 0])):
            end = joints(Pose(0, 0, 0), np.column_stack([TURNS[word], parts[word]]))[-1]
            assert np.abs([*(end - pose)[:2], wrap_angle(end[2] - pose[2])]).max() < 1e-7
            seen.add(word)
    assert len(seen) == WORDS


def test_lengths_are_a_metric_so_no_family_is_missing():
    for a, b in zip(POSES[::2] / 2, POSES[1::2], strict=True):
        assert shortest(*b) == pytest.approx(shortest(*Pose(*b).to_local(0, 0), -b[2]))
        assert shortest(*b) <= shortest(*a) + shortest(*Pose(*a).to_local(*b[:2]), b[2] - a[2]) + 1e-9


def test_known_lengths():
    assert shortest(-3, 0, 0) == pytest.approx(3)
    assert shortest(1, 1, math.pi / 2) == pytest.approx(math.pi / 2)
    assert shortest(0, 0, math.pi) == pytest.approx(math.pi)


def test_the_table_is_cached_and_a_damaged_one_is_rebuilt(tmp_path, monkeypatch):
    monkeypatch.setenv("KERBLINE_CACHE", str(tmp_path))
    monkeypatch.setattr(heuristic_table, "_SHAPE", (12, 12, 8))
    load = heuristic_table.reeds_shepp_table.__wrapped__
    table = load()
    assert table[10, 10, 2] == pytest.approx(math.pi / 2, abs=1e-5)
    (file,) = tmp_path.iterdir()
    whole = file.read_bytes()
    for damaged in (b"", whole[:100], whole[:-1] + b"\1"):
        file.write_bytes(damaged)
        assert (load() == table).all()
        assert file.read_bytes() == whole
    monkeypatch.setattr(heuristic_table, "fill_lengths", None)
    assert (load() == table).all()
