"""Calls about the server, its maps, its clock and its Traffic Managers."""

import math
from typing import Any

from kerbline.roads.loading import list_maps
from kerbline.scene.geometry import Pose
from kerbline.simulator.bodies import GRAVITY
from kerbline.simulator.sensing.tags import SOLID_TAGS
from kerbline.simulator.server import library, wire
from kerbline.simulator.server.boxes import level_box, solid_box
from kerbline.simulator.server.calls.table import call
from kerbline.simulator.server.host import CLEAR_NOON, Host, Settings
from kerbline.simulator.server.wire import Packed, Place, Refusal, number

SPAWN_HEIGHT = 0.3
MAX_FIXED_STEP = 1.0


@call
def version(host: Host) -> str:
    return host.release.version


@call
def get_episode_info(host: Host) -> list[Any]:
    return [host.episode.id, [wire.token(host.world_stream, host.stream_port)]]


@call
def get_sensor_token(host: Host, stream: int) -> list[bytes]:
    return [wire.token(stream, host.stream_port)]


@call
def tick_cue(host: Host) -> int:
    return host.tick()


@call
def get_episode_settings(host: Host) -> list[Any]:
    synchronous, no_rendering, step, rest = host.settings
    return [synchronous, no_rendering, [True, step] if step else [False], *rest]


@call
def set_episode_settings(host: Host, settings: list[Any]) -> int:
    synchronous, no_rendering, (fixed, *step), *rest = settings
    if fixed and not 0 <= number(step[0]) <= MAX_FIXED_STEP:
        raise Refusal(f"fixed_delta_seconds must be between 0 and {MAX_FIXED_STEP:g}")
    defaults = Settings().rest
    kept = [type(default)(abs(number(value))) for default, value in zip(defaults, rest, strict=False)]
    fixed_step = number(step[0]) if fixed else None
    host.settings = Settings(bool(synchronous), bool(no_rendering), fixed_step, (*kept, *defaults[len(kept) :]))
    return host.frame


@call
def get_available_maps(host: Host) -> list[str]:
    return [f"/Game/Carla/Maps/{name}" for name in list_maps(host.maps)]


@call
def load_new_episode(host: Host, name: str, reset_settings: bool, layers: int) -> None:
    host.load(name)
    host.weather = CLEAR_NOON
    if reset_settings:
        host.settings = Settings()


@call
def copy_opendrive_to_file(host: Host, text: str, parameters: Any) -> None:
    if not isinstance(text, str) or not text.strip():
        raise Refusal("the OpenDRIVE text is empty")
    host.uploaded_map = text


@call
def get_map_info(host: Host) -> list[Any]:
    road_map = host.episode.road_map
    places = [Place(Pose(x, y, yaw), z + SPAWN_HEIGHT) for x, y, z, yaw in road_map.spawn_points().tolist()]
    return [f"Carla/Maps/{road_map.name}", [wire.write_place(place) for place in places]]


@call
def get_map_data(host: Host) -> Packed:
    return host.map_data


@call
def get_required_files(host: Host, folder: str) -> list[str]:
    return []


@call
def get_weather_parameters(host: Host) -> list[float]:
    return host.weather


@call
def set_weather_parameters(host: Host, weather: list[float]) -> None:
    host.weather = [number(value) for value, _ in zip(weather, CLEAR_NOON, strict=True)]


@call
def get_imui_gravity(host: Host) -> float:
    return GRAVITY


@call
def project_point(host: Host, location: Any, direction: Any, reach: float) -> list[Any]:
    x, y, z = wire.read_vector(location)
    *sideways, up = wire.read_vector(direction)
    if up >= 0 or math.hypot(*sideways) > -1e-3 * up:
        raise Refusal("Kerbline's server projects only straight down, onto the ground")
    ground = host.episode.simulation.ground.below(x, y, z, number(reach))
    return [ground is not None, [wire.write_vector(x, y, ground or 0.0), library.ROAD_LABEL]]


@call
def get_all_level_BBs(host: Host, label: int) -> list[Any]:
    """The boxes of the level's solids and of the actors, in the world's frame."""
    episode = host.episode
    solids = [
        solid for solid in episode.simulation.level.solids if label in (library.ANY_LABEL, SOLID_TAGS[solid.kind])
    ]
    return [solid_box(solid) for solid in solids] + [
        level_box(episode.simulation.blueprint(actor), episode.place(actor), host.release.mended_boxes)
        for actor in episode.simulation.bodies["id"].tolist()
        if label in (library.ANY_LABEL, episode.entries[actor].label) and not episode.is_dormant(actor)
    ]


@call
def get_environment_objects(host: Host, label: int) -> list[Any]:
    return []


@call
def is_traffic_manager_running(host: Host, port: int) -> bool:
    return port in host.traffic_managers


@call
def get_traffic_manager_running(host: Host, port: int) -> list[Any]:
    return [host.traffic_managers[port], port] if port in host.traffic_managers else ["", 0]


@call
def add_traffic_manager_running(host: Host, address: list[Any]) -> bool:
    machine, port = address
    if not isinstance(port, int) or not 0 <= port < 1 << 16:
        raise Refusal(f"{port} is not a port")
    is_new = port not in host.traffic_managers
    host.traffic_managers.setdefault(port, str(machine))
    return is_new


@call
def destroy_traffic_manager(host: Host, port: int) -> bool:
    return host.traffic_managers.pop(port, None) is not None
