"""OpenDRIVE text into a `RoadMap`."""

import gc

import numpy as np

from kerbline.config.errors import InputError
from kerbline.roads.graph import connected_lanes
from kerbline.roads.matching import index_segments
from kerbline.roads.model import LaneKind, LaneTable, Names, RoadMap
from kerbline.roads.opendrive.crooked import straighten_connectors
from kerbline.roads.opendrive.limits import apply_limits
from kerbline.roads.opendrive.links import link_lanes
from kerbline.roads.opendrive.patches import place_patches
from kerbline.roads.opendrive.reader import read_network
from kerbline.roads.opendrive.records import Network
from kerbline.roads.opendrive.sampling import sample_network
from kerbline.roads.opendrive.shared_lanes import add_twins, open_shared_lanes
from kerbline.roads.opendrive.sign_types import END_OF_LIMIT
from kerbline.roads.opendrive.signals import group_controllers, place_signals, stop_lines


def build_map(text: str, name: str, source: str) -> RoadMap:
    """`source` names the text in messages."""
    # A large town makes a million small records and no cycles, which the collector would walk again and again.
    collecting = gc.isenabled()
    gc.disable()
    try:
        return _build(text, name, source)
    finally:
        if collecting:
            gc.enable()


def _build(text: str, name: str, source: str) -> RoadMap:
    network = read_network(text, source)
    open_shared_lanes(network)
    _require_driving_lane(network, source)
    junctions = {junction.id: index for index, junction in enumerate(network.junctions)}
    if len(junctions) < len(network.junctions):
        twice = next(one.id for index, one in enumerate(network.junctions) if junctions[one.id] != index)
        raise InputError(f"{source}: junction {twice}: two junctions have this id")
    try:
        columns = add_twins(network, sample_network(network, junctions))
    except ValueError as error:
        raise InputError(f"{source}: {error}") from error
    table = LaneTable(**columns, **link_lanes(network, columns), connected=np.zeros(len(columns["kind"]), dtype=bool))
    if crooked := straighten_connectors(table):
        network.warnings.append(f"{crooked} connector(s) loop or zigzag, and are drawn straight instead")
    table.connected[connected_lanes(table)] = True
    grid = table.grid(index_segments(table.first, table.x, table.y, table.width))
    names = Names(list(network.roads), list(junctions))
    crosswalks, spaces, solids = place_patches(network)
    road_map = RoadMap(name, table, grid, names, {}, (), (), crosswalks, spaces, network.geo_reference, solids=solids)
    placed = place_signals(network, road_map)
    apply_limits(road_map, placed)
    road_map.signals = {signal.id: signal for signal, _ in placed if signal.value != END_OF_LIMIT}
    road_map.stop_lines = stop_lines(road_map, placed)
    road_map.controllers = group_controllers(network, road_map.signals)
    road_map.priorities = frozenset(pair for junction in network.junctions for pair in junction.priorities)
    road_map.warnings = tuple(dict.fromkeys(network.warnings))
    return road_map


def _require_driving_lane(network: Network, source: str) -> None:
    lanes = (lane for road in network.roads.values() for section in road.sections for lane in section.lanes.values())
    if not network.roads:
        raise InputError(f"{source}: the map holds no road")
    if not any(lane.kind == LaneKind.DRIVING or lane.is_closed for lane in lanes):
        names = list(network.roads)
        others = f" or any of the {len(names) - 1} others" if len(names) > 1 else ""
        raise InputError(f"{source}: no driving lane on road {names[0]}{others}")
