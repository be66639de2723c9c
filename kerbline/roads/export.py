"""What was read from a map, for people: a summary and a table of lane centres, in CARLA's frame."""

import csv
import io
from collections import Counter

import numpy as np

from kerbline.roads.model import LaneKind, RoadMap, SignalKind
from kerbline.scene.frames import to_carla

_MOST_WARNINGS = 20


def summary(road_map: RoadMap) -> list[str]:
    table = road_map.table
    driving = table.kind == LaneKind.DRIVING
    x, y, _ = to_carla(table.x, table.y)
    kinds = Counter(LaneKind(kind).name.lower() for kind in table.kind.tolist())
    signals = Counter(signal.kind for signal in road_map.signals.values())
    limits = table.speed_limit[np.repeat(driving, np.diff(table.first))]
    speeds = ", ".join(f"{limit:.0f}" for limit in np.unique((limits[np.isfinite(limits)] * 3.6).round()))
    length, looped = table.length[driving].sum() / 1000, table.length[table.connected].sum() / 1000
    facts = {
        "extent": ", ".join(
            f"{name} {v.min():.0f} to {v.max():.0f}" for name, v in (("x", x), ("y", y), ("z", table.z))
        ),
        "roads": f"{len(road_map.names.roads)}, with {len(road_map.names.junctions)} junctions",
        "lanes": ", ".join(f"{count} {kind}" for kind, count in kinds.most_common()),
        "driving lanes": f"{length:.1f} km, of which {looped:.1f} km can all be reached from each other",
        "speed limits": f"{speeds} km/h" if speeds else "none",
        "traffic lights": f"{signals[SignalKind.LIGHT]}, in {len(road_map.controllers)} groups",
        "signs": ", ".join(f"{signals[kind]} {kind.name.lower()}" for kind in SignalKind if kind != SignalKind.LIGHT),
        "crosswalks": len(road_map.crosswalks),
        "parking spaces": len(road_map.parking_spaces),
        **{f"car park {n}": f"{each.name}, {len(each.bays)} bays" for n, each in enumerate(road_map.car_parks, 1)},
        "spawn points": len(road_map.spawn_points()),
    }
    lines = [road_map.name, *(f"  {name:<15} {value}" for name, value in facts.items())]
    lines += [f"Left out: {warning}" for warning in road_map.warnings[:_MOST_WARNINGS]]
    if len(road_map.warnings) > _MOST_WARNINGS:
        lines.append(f"... and {len(road_map.warnings) - _MOST_WARNINGS} more")
    return lines


def lanes_csv(road_map: RoadMap) -> str:
    """Driving lanes' centres, each lane in driving direction."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(("road", "section", "lane", "s", "x", "y", "z", "yaw", "width"))
    for index in np.flatnonzero(road_map.table.kind == LaneKind.DRIVING).tolist():
        lane = road_map.lanes[index]
        x, y, yaw = to_carla(lane.x, lane.y, lane.yaw)
        # A spreadsheet would run a name that starts like a formula.
        road = (
            f"'{lane.road}" if lane.road.startswith(("=", "+", "-", "@")) and not lane.road[1:].isdigit() else lane.road
        )
        # A section's end is where the next one begins, so the last row stands just inside it.
        s = np.minimum(lane.road_s, max(lane.road_s.max() - 1e-6, lane.road_s.min()))
        s = np.maximum(s, min(lane.road_s.min() + 1e-6, s.max())).round(7)
        rows = np.column_stack([s, np.column_stack([x, y, lane.z, yaw, lane.width]).round(4) + 0.0]).tolist()
        writer.writerows((road, lane.section, lane.lane_id, *row) for row in rows)
    return text.getvalue()
