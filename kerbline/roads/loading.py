"""Finding a map by name or path, and loading it through the cache."""

import os
import re
from collections.abc import Callable
from pathlib import Path

from platformdirs import user_data_path

from kerbline.config.errors import InputError
from kerbline.config.files import MEGABYTE, did_you_mean, read_text
from kerbline.roads.cache import cache_path, restore, store
from kerbline.roads.car_park_file import load_car_park, shipped_paths
from kerbline.roads.model import RoadMap

MAX_SIZE = 400 * MEGABYTE
_SUFFIX = re.compile(r"\.xodr(\.gz)?$", re.IGNORECASE)
_OSM_SUFFIX = re.compile(r"\.osm(\.xml)?(\.gz)?$", re.IGNORECASE)
_CARLA_MAPS = ("CarlaUE4/Content/Carla/Maps", "Unreal/CarlaUE4/Content/Carla/Maps", "CarlaUnreal/Content/Carla/Maps")


def load_map(name_or_path: str | Path, maps: Path | None = None) -> RoadMap:
    """A town by name, or an `.xodr` or `.osm` file, gzipped or not. `maps` is searched before the usual places."""
    given = find_map(name_or_path, maps)
    path, name = _as_opendrive(given), _OSM_SUFFIX.sub("", _SUFFIX.sub("", given.name))
    try:
        with path.open("rb") as file:
            content = file.read(MAX_SIZE + 1) if path.stat().st_size <= MAX_SIZE else b""
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    return _cached(cache_path(content), name, str(given), lambda: read_text(path, MAX_SIZE))


def map_from_text(text: str, name: str) -> RoadMap:
    """The map in OpenDRIVE text, such as a server's."""
    if len(text) > MAX_SIZE:
        raise InputError(f"{name}: larger than the limit of {MAX_SIZE // MEGABYTE} MB")
    return _cached(cache_path(text.encode(errors="replace")), name, name, lambda: text.lstrip("\ufeff"))


def map_text(name_or_path: str | Path, maps: Path | None = None) -> str:
    return read_text(_as_opendrive(find_map(name_or_path, maps)), MAX_SIZE)


def is_map_file(name: str) -> bool:
    return bool(_SUFFIX.search(name) or _OSM_SUFFIX.search(name))


def _as_opendrive(path: Path) -> Path:
    if path.suffix.lower() == ".pbf":
        raise InputError(f"{path}: PBF is not read; convert it first, as with `osmium cat FILE.osm.pbf -o FILE.osm`")
    if not _OSM_SUFFIX.search(path.name):
        return path
    from kerbline.roads.netconvert import opendrive_of_osm

    return opendrive_of_osm(path)


def _cached(path: Path, name: str, source: str, text: Callable[[], str]) -> RoadMap:
    road_map = restore(path, name)
    if road_map is None:
        from kerbline.roads.opendrive.build import build_map

        road_map = build_map(text(), name, source)
        store(path, road_map)
    return _with_its_car_park(road_map)


def _with_its_car_park(road_map: RoadMap) -> RoadMap:
    """Another map may bear a known town's name. It does not get that town's car park unless the streets fit."""
    path = shipped_paths().get(re.split(r"[/\\]", road_map.name.lower())[-1].removesuffix("_opt"))
    try:
        return road_map.with_car_park(load_car_park(path)) if path else road_map
    except InputError:
        return road_map


def find_map(name_or_path: str | Path, maps: Path | None = None) -> Path:
    """A name may be in any letter case, end in `_Opt`, or be a level's path such as `Carla/Maps/Town01`."""
    given = str(name_or_path).strip()
    path = Path(os.path.expanduser(given))
    if os.path.isfile(path):
        return path
    *folders, last = re.split(r"[/\\]", given)
    if is_map_file(given) or (folders and "maps" not in map(str.lower, folders)):
        raise InputError(f"{given}: {'a folder, not a map' if os.path.isdir(path) else 'no such map file'}")
    known = list_maps(maps)
    by_key = {name.lower(): path for name, path in known.items()}
    plain = last.lower().removesuffix("_opt")
    for key in (last.lower(), plain, f"{plain}_opt", f"{plain}hd", f"{plain}hd_opt"):
        if key in by_key:
            return by_key[key]
    if plain.startswith("town") and not any(key.startswith("town") for key in by_key):
        raise InputError(f"no map named '{given}'; run `kerbline towns fetch`, give --maps DIR, or set CARLA_ROOT")
    raise InputError(f"no map named '{given}'{did_you_mean(last, known)} (`kerbline towns list` shows them all)")


def list_maps(maps: Path | None = None) -> dict[str, Path]:
    """Every map that can be named. Of two with one name, the first folder's is kept."""
    found: dict[str, Path] = {}
    for folder in _folders(maps):
        for path in sorted(folder.glob("*")):
            if _SUFFIX.search(path.name):
                found.setdefault(_SUFFIX.sub("", path.name).lower(), path)
    return {_SUFFIX.sub("", path.name): path for path in found.values()}


def fetched_folder() -> Path:
    """Where `towns fetch` puts CARLA's towns."""
    return user_data_path("kerbline") / "towns"


def _folders(maps: Path | None) -> list[Path]:
    chosen = maps or os.environ.get("KERBLINE_MAPS")
    folders = [Path(os.path.expanduser(chosen))] if chosen else []
    if folders and not os.path.isdir(folders[0]):
        raise InputError(f"{chosen}: no such folder of maps")
    folders.append(Path(__file__).parent / "town")
    if root := os.environ.get("CARLA_ROOT"):
        for levels in (Path(root) / folder for folder in _CARLA_MAPS):
            folders += [levels / "OpenDrive", *sorted(levels.glob("*/OpenDrive"))]
    return [*folders, fetched_folder()]
