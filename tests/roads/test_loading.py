import gzip
import hashlib
import zipfile

import numpy as np
import pytest

from kerbline.config.errors import InputError
from kerbline.roads import fetching, loading
from kerbline.roads.loading import find_map, load_map, map_from_text
from kerbline.roads.opendrive import build
from tests.roads.xodr import document, fork

TEXT = document(*fork())


@pytest.fixture(autouse=True)
def own_folders(tmp_path, monkeypatch):
    monkeypatch.setenv("KERBLINE_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(loading, "fetched_folder", lambda: tmp_path / "fetched")
    for name in ("KERBLINE_MAPS", "CARLA_ROOT"):
        monkeypatch.delenv(name, raising=False)


def assert_same(one, other):
    for ours, theirs in zip((*one.table, *one.grid), (*other.table, *other.grid), strict=True):
        np.testing.assert_array_equal(ours, theirs, strict=True)
    for name in ("names", "signals", "stop_lines", "controllers", "parking_spaces", "warnings", "geo_reference"):
        assert getattr(one, name) == getattr(other, name)
    assert [walk.outline.tolist() for walk in one.crosswalks] == [walk.outline.tolist() for walk in other.crosswalks]


def test_the_cache_gives_the_same_map_without_parsing(monkeypatch):
    parsed = load_map("Kerbton")
    monkeypatch.delattr(build, "build_map")
    assert_same(load_map("Kerbton"), parsed)


@pytest.mark.parametrize(
    "damage", [lambda d: b"", lambda d: d[:-9], lambda d: d[:-900] + b"\xff" * 8 + d[-892:], bytes.swapcase]
)
def test_a_damaged_cache_is_rebuilt(tmp_path, damage):
    parsed = map_from_text(TEXT, "fork")
    (file,) = (tmp_path / "cache" / "maps").iterdir()
    sound = file.read_bytes()
    file.write_bytes(damage(sound))
    assert_same(map_from_text(TEXT, "fork"), parsed)
    assert file.read_bytes() == sound


def test_a_cache_folder_that_cannot_be_made_is_no_error(tmp_path):
    (tmp_path / "cache").write_text("a file in the way")
    assert len(map_from_text(TEXT, "fork").lanes) == 3


@pytest.mark.parametrize(
    "content",
    [
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.replace("\n", "\r\n").encode("cp1252"),
        gzip.compress(TEXT.encode()),
        ("\n\n" + TEXT.replace("<OpenDRIVE>", '<OpenDRIVE xmlns="urn:x"><!-- note --><new><road/></new>')).encode(),
    ],
    ids=["mark", "utf-16", "windows", "gzip", "extras"],
)
def test_a_file_as_people_save_it_gives_the_same_map(tmp_path, content):
    (tmp_path / "fork.xodr").write_bytes(content)
    assert_same(load_map(tmp_path / "fork.xodr"), map_from_text(TEXT, "fork"))


def test_a_gzip_bomb_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(loading, "MAX_SIZE", 1 << 20)
    (tmp_path / "bomb.xodr.gz").write_bytes(gzip.compress(bytes(8 << 20)))
    with pytest.raises(InputError, match="larger than the limit of 1 MB"):
        load_map(tmp_path / "bomb.xodr.gz")


@pytest.mark.parametrize(
    "name", ["town10hd", "Town10HD_Opt", "Carla/Maps/Town10HD", "/Game/Carla/Maps/TOWN10HD_opt", "Town10"]
)
def test_a_town_is_found_by_any_form_of_its_name(tmp_path, name):
    (tmp_path / "Town10HD.xodr.gz").touch()
    assert find_map(name, tmp_path) == tmp_path / "Town10HD.xodr.gz"


def test_towns_are_found_under_carla_root(tmp_path, monkeypatch):
    monkeypatch.setenv("CARLA_ROOT", str(tmp_path))
    for place in ("OpenDrive/Town01.xodr", "Town12/OpenDrive/Town12.xodr"):
        path = tmp_path / "CarlaUE4/Content/Carla/Maps" / place
        path.parent.mkdir(parents=True)
        path.touch()
        assert find_map(f"Carla/Maps/{path.stem}/{path.stem}") == path


@pytest.mark.parametrize(
    ("name", "message"),
    [("Town03", "towns fetch"), ("Kerbtown", "did you mean 'Kerbton'"), ("a/b.xodr", "no such map file")],
)
def test_a_missing_map_says_what_to_do(name, message):
    with pytest.raises(InputError, match=message):
        load_map(name)


def test_towns_are_taken_only_from_the_known_wheel(tmp_path, monkeypatch):
    wheel = tmp_path / "towns.whl"
    with zipfile.ZipFile(wheel, "w") as archive:
        archive.writestr("py123d/parser/opendrive/carla_maps/Town01.xodr.gz", gzip.compress(TEXT.encode()))
        archive.writestr("py123d/__init__.py", "")
    with pytest.raises(InputError, match="SHA-256"):
        fetching.fetch_towns(loading.fetched_folder(), wheel)
    assert not list(loading.fetched_folder().iterdir())
    monkeypatch.setattr(fetching, "WHEEL_SHA256", hashlib.sha256(wheel.read_bytes()).hexdigest())
    assert [path.name for path in fetching.fetch_towns(loading.fetched_folder(), wheel)] == ["Town01.xodr.gz"]
    assert load_map("town01").name == "Town01"
