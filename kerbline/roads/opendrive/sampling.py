"""Records into the columns of a `LaneTable`: every lane's points, markings and neighbours."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from kerbline.roads.furniture import SignalKind
from kerbline.roads.lanes import Marking
from kerbline.roads.matching import CELL
from kerbline.roads.opendrive.curves import LONGEST_STEP, sample_section
from kerbline.roads.opendrive.records import LaneRecord, Mark, Network, Road, Section
from kerbline.scene.geometry import Array

MAX_POINTS = 10_000_000
MAX_COORDINATE = 1e8
MAX_LANE_WIDTH = 200.0

_UNMARKED = [Mark(0.0, Marking.NONE, True, True)]
_MERGED_BREAKS = 0.01


class _Steps:
    """Step functions along all lanes, gathered as (first point, values) and spread over the points at the end."""

    def __init__(self) -> None:
        self.rows: list[tuple[Any, ...]] = []

    def add(self, records: Sequence[tuple[Any, ...]], first: int, stations: Array, forward: bool) -> None:
        """`records` are (s, values...) in order of s; the lane's points begin at `first`."""
        if len(records) == 1:
            self.rows.append((first, *records[0][1:]))
            return
        last = len(stations) - 1
        edges = [0, *stations.searchsorted([record[0] - _MERGED_BREAKS for record in records[1:]]).tolist(), last]
        spans = [(edges[i], min(edges[i + 1], last), record[1:]) for i, record in enumerate(records)]
        for start, end, values in spans if forward else reversed(spans):
            if start < end:
                self.rows.append((first + (start if forward else last - end), *values))

    def spread(self, total: int, *types: type) -> list[Array]:
        starts, *columns = np.array(self.rows, dtype=float).T
        counts = np.diff(starts.astype(np.int64), append=total)
        return [np.repeat(column.astype(kind), counts) for column, kind in zip(columns, types, strict=True)]


class _Sampler:
    def __init__(self, junctions: dict[str, int]) -> None:
        self.junctions = junctions
        self.lanes: dict[str, list[Any]] = defaultdict(list)
        self.points: list[Array] = []
        self.total = 0
        self.left, self.right, self.speeds = _Steps(), _Steps(), _Steps()

    def add_section(self, road_index: int, road: Road, number: int, section: Section, breaks: list[float]) -> None:
        lanes = sorted(section.lanes.values(), key=lambda lane: (lane.id > 0, abs(lane.id)))
        stations, samples = _sample(road, section, lanes, breaks)
        for i, lane in enumerate(lanes):
            lane.index = len(self.points) + i
        across = list(section.lanes.values())
        for i, lane in enumerate(lanes):
            forward = road.runs_forward(lane)
            points = samples[:, i] if forward else samples[::-1, i]
            if not forward:
                points[:, 3] += math.pi
                points[:, 5] = points[0, 5] - points[:, 5]
            self.points.append(points)
            self._add_sides(road, section, across, lane, stations)
            self.speeds.add(_speeds(road, section, lane), self.total, stations, forward)
            self.total += len(points)
            junction = -1 if road.junction is None else self.junctions.setdefault(road.junction, len(self.junctions))
            row = {"road": road_index, "section": number, "lane_id": lane.id, "kind": lane.kind, "junction": junction}
            for name, value in row.items():
                self.lanes[name].append(value)
        if self.total > MAX_POINTS:
            raise ValueError(f"the map's lanes pass the limit of {MAX_POINTS:,} points here")

    def _add_sides(
        self, road: Road, section: Section, across: list[LaneRecord], lane: LaneRecord, stations: Array
    ) -> None:
        forward, place = road.runs_forward(lane), list(section.lanes).index(lane.id)
        for name, steps, rising in (("left", self.left, forward), ("right", self.right, not forward)):
            beside = place + (1 if rising else -1)
            other = across[beside] if 0 <= beside < len(across) else None
            oncoming = other is not None and road.runs_forward(other) != forward
            if rising == (lane.id > 0):
                marks = lane.marks
            else:
                marks = section.centre_marks if other is None or (other.id > 0) != (lane.id > 0) else other.marks
            records = [
                (mark.s, mark.marking, mark.increase if rising else mark.decrease) for mark in marks or _UNMARKED
            ]
            steps.add(records, self.total, stations, forward)
            self.lanes[name].append(-1 if other is None else other.index)
            self.lanes[f"{name}_oncoming"].append(oncoming)

    def columns(self) -> dict[str, Array]:
        columns = {name: np.array(v, dtype=bool if "oncoming" in name else np.int64) for name, v in self.lanes.items()}
        columns["first"] = np.cumsum([0, *map(len, self.points)], dtype=np.int64)
        points = np.concatenate(self.points)
        self.points.clear()
        for i, name in enumerate(("x", "y", "z", "yaw", "width", "s", "road_s")):
            columns[name] = np.ascontiguousarray(points[:, i])
        # A wide lane's point enters many cells of the grid that finds lanes.
        if ((columns["width"] / CELL + 1) ** 2).sum() > 2 * MAX_POINTS:
            raise ValueError("the lanes cover too much ground; check their widths")
        columns["length"] = columns["s"][columns["first"][1:] - 1]
        columns["left_marking"], columns["can_change_left"] = self.left.spread(self.total, np.int8, bool)
        columns["right_marking"], columns["can_change_right"] = self.right.spread(self.total, np.int8, bool)
        (columns["speed_limit"],) = self.speeds.spread(self.total, float)
        return columns


def sample_network(network: Network, junctions: dict[str, int]) -> dict[str, Array]:
    """Also numbers the records' lanes, and adds to `junctions` any that only a road names."""
    sampler = _Sampler(junctions)
    speed_signs = {sign.id for road in network.roads.values() for sign in road.signals if sign.kind == SignalKind.SPEED}
    for index, road in enumerate(network.roads.values()):
        breaks = [use.s for use in road.signal_uses if use.id in speed_signs] + [s for s, _ in road.speeds]
        for number, section in enumerate(road.sections):
            if section.lanes:
                try:
                    sampler.add_section(index, road, number, section, breaks)
                except ValueError as error:
                    raise ValueError(f"road {road.id}: {error}") from error
    return sampler.columns()


def _speeds(road: Road, section: Section, lane: LaneRecord) -> list[tuple[float, float]]:
    """A lane's own records override the road's."""
    own_from = lane.speeds[0][0] if lane.speeds else math.inf
    if own_from <= section.s + _MERGED_BREAKS:
        return lane.speeds
    records = [record for record in road.speeds if record[0] < own_from] + lane.speeds
    return records if records and records[0][0] <= section.s + _MERGED_BREAKS else [(0.0, math.nan), *records]


def _sample(road: Road, section: Section, lanes: list[LaneRecord], road_breaks: list[float]) -> tuple[Array, Array]:
    """The stations, and (station, lane) rows of x, y, z, heading, width, arc length and station."""
    wanted = [*road_breaks, *(mark.s for mark in section.centre_marks)]
    widths: list[Any] = []
    layout = []
    for lane in lanes:
        wanted += [record[0] for record in (*lane.marks, *lane.speeds)]
        layout.append((1 if lane.id > 0 else -1, len(widths), len(widths) + len(lane.widths), lane.is_border))
        widths += lane.widths
    breaks = [section.s]
    for s in sorted(wanted):
        if breaks[-1] + _MERGED_BREAKS < s < section.end - _MERGED_BREAKS:
            breaks.append(s)
    shape = (road.geometry, road.elevations, road.offsets)
    inputs = np.array(widths), np.array(layout, dtype=np.int64), np.array([*breaks, section.end])
    room = 64 + len(breaks) + int(2 * (section.end - section.s) / LONGEST_STEP)
    while room * len(lanes) <= MAX_POINTS:
        stations, samples = np.empty(room), np.empty((room, len(lanes), 7))
        if count := sample_section(shape, *inputs, stations, samples):
            samples = samples[:count].copy()
            samples[:, :, 6] = stations[:count, None]
            if not np.abs(samples).max() < MAX_COORDINATE:
                raise ValueError(f"its geometry goes past the limit of {MAX_COORDINATE:g} m")
            if samples[:, :, 4].max() > MAX_LANE_WIDTH:
                raise ValueError(f"a lane is wider than the limit of {MAX_LANE_WIDTH:g} m")
            if (samples[1:, :, 5] - samples[:-1, :, 5]).max() > MAX_LANE_WIDTH:
                raise ValueError(f"its planView has a gap of more than {MAX_LANE_WIDTH:g} m")
            return stations[:count], samples
        room *= 4
    raise ValueError(f"its lanes pass the limit of {MAX_POINTS:,} points")
