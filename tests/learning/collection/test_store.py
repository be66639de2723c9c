import errno
from pathlib import Path

import pytest

from kerbline.learning.collection.store import FrameStore, discard_frames, read_manifest

FRAME = {name: (".bin", name.encode()) for name in ("boxes", "measurements", "rgb")}


def files(folder):
    return sorted(path.relative_to(folder).as_posix() for path in folder.glob("*/*"))


@pytest.mark.parametrize("call", ["write_bytes", "replace"])
@pytest.mark.parametrize("failing", range(3))
def test_a_full_disk_leaves_only_whole_frames(tmp_path, monkeypatch, call, failing):
    store = FrameStore(tmp_path, {"folders": list(FRAME)})
    store.add(FRAME)
    real, calls = getattr(Path, call), iter(range(9))

    def until_full(path, argument):
        assert not (tmp_path / "boxes/0001.bin").exists()
        if next(calls) == failing:
            raise OSError(errno.ENOSPC, "full")
        return real(path, argument)

    monkeypatch.setattr(Path, call, until_full)
    with pytest.raises(OSError, match="full"):
        store.add(FRAME)
    assert files(tmp_path) == [f"{name}/0000.bin" for name in FRAME]
    assert read_manifest(tmp_path)["frames"] is None


def test_discarding_removes_the_frames_and_nothing_else(tmp_path):
    store = FrameStore(tmp_path, {"folders": list(FRAME)})
    store.add(FRAME)
    store.finish()
    assert read_manifest(tmp_path) == {"version": 2, "folders": list(FRAME), "frames": 1}
    (tmp_path / "ticks.csv").touch()
    discard_frames(tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["ticks.csv"]
