"""Calls about traffic lights."""

from typing import Any

from kerbline.scene.scene import LightState
from kerbline.simulator.server.calls.table import call
from kerbline.simulator.server.host import Host
from kerbline.simulator.server.wire import number


@call
def set_traffic_light_state(host: Host, actor: int, state: int) -> None:
    host.episode.simulation.lights.set_state(host.episode.light(actor), LightState(state))


def _set_time(host: Host, actor: int, state: LightState, seconds: float) -> None:
    host.episode.simulation.lights.set_time(host.episode.light(actor), state, max(number(min(seconds, 1e9)), 0.0))


@call
def set_traffic_light_green_time(host: Host, actor: int, seconds: float) -> None:
    _set_time(host, actor, LightState.GREEN, seconds)


@call
def set_traffic_light_yellow_time(host: Host, actor: int, seconds: float) -> None:
    _set_time(host, actor, LightState.YELLOW, seconds)


@call
def set_traffic_light_red_time(host: Host, actor: int, seconds: float) -> None:
    _set_time(host, actor, LightState.RED, seconds)


@call
def freeze_traffic_light(host: Host, actor: int, frozen: bool) -> None:
    host.episode.simulation.lights.freeze(host.episode.light(actor), bool(frozen))


@call
def freeze_all_traffic_lights(host: Host, frozen: bool) -> None:
    host.episode.simulation.lights.freeze(None, bool(frozen))


@call
def reset_traffic_light_group(host: Host, actor: int) -> None:
    host.episode.simulation.lights.reset(host.episode.light(actor))


@call
def reset_all_traffic_lights(host: Host) -> None:
    host.episode.simulation.lights.reset(None)


@call
def get_group_traffic_lights(host: Host, actor: int) -> list[int]:
    group = host.episode.simulation.lights.group(host.episode.light(actor))
    return [host.episode.signs.actor_of[light] for light in group]


@call
def query_lights_state(host: Host, client: str) -> list[Any]:
    """Street lamps, of which there are none."""
    return []
