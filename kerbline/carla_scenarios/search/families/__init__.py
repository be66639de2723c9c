"""The kinds of case, one a file. `connectors` is listed from the map; the others are drawn."""

import sys

from kerbline.carla_scenarios.search.families import (
    blocked_exit,
    closure,
    clutter,
    connectors,
    cover,
    cut_in,
    dead_end,
    even_stream,
    lane_drop,
    leader,
    oncoming,
    parking,
    pockets,
    slow_traffic,
    stream,
    swerve,
    tailgater,
    wrong_way,
)

DRAWN = {
    "clutter": clutter.FAMILY,
    "leader": leader.FAMILY,
    "cut-in": cut_in.FAMILY,
    "cover": cover.FAMILY,
    "stream": stream.FAMILY,
    "oncoming": oncoming.FAMILY,
    "tailgater": tailgater.FAMILY,
    "wrong-way": wrong_way.FAMILY,
    "blocked-exit": blocked_exit.FAMILY,
    "parking": parking.FAMILY,
    "swerve": swerve.FAMILY,
    "slow-traffic": slow_traffic.FAMILY,
    "pockets": pockets.FAMILY,
    "even-stream": even_stream.FAMILY,
    "closure": closure.FAMILY,
    "dead-end": dead_end.FAMILY,
    "lane-drop": lane_drop.FAMILY,
}


def descriptions() -> dict[str, str]:
    """Each family's name, with the first line of its file."""
    modules = {name: sys.modules[family.draw.__module__] for name, family in DRAWN.items()}
    return {
        name: (module.__doc__ or "").splitlines()[0]
        for name, module in (modules | {connectors.NAME: connectors}).items()
    }
