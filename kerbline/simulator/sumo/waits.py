"""What one of SUMO's vehicles waits for, by SUMO's own account."""

from typing import Any, NamedTuple

from kerbline.simulator.sumo import guests

_NEAR = 15.0  # m
_STANDS = 0.1  # m/s


class Wait(NamedTuple):
    vehicle: str
    lane: str
    speed: float
    stood: float
    """Seconds."""
    cause: str
    """Empty if SUMO shows none."""
    other: str = ""
    """The vehicle that it waits for."""


def chain_of_waits(sumo: Any, name: str) -> list[Wait]:
    """A vehicle, the one that it waits for, and so on: up to one that moves, waits for no vehicle, or came before."""
    chain: dict[str, Wait] = {}
    vehicles = sumo.vehicle
    while name and name not in chain:
        speed = vehicles.getSpeed(name)
        cause = _cause(sumo, name) if speed < _STANDS and not name.startswith(guests.PREFIX) else ("", "")
        chain[name] = Wait(name, vehicles.getLaneID(name), speed, vehicles.getWaitingTime(name), *cause)
        name = chain[name].other
    return list(chain.values())


def _cause(sumo: Any, name: str) -> tuple[str, str]:
    vehicles = sumo.vehicle
    leader, gap = vehicles.getLeader(name, _NEAR) or ("", 0.0)
    if leader and gap < 1.0:
        return "is behind", leader
    if any(ahead < _NEAR and state in "ry" for _, _, ahead, state in vehicles.getNextTLS(name)[:1]):
        return "is at a red light", ""
    if foes := vehicles.getJunctionFoes(name, _NEAR):
        return "gives way to", min(foes, key=lambda foe: abs(foe[2]))[0]
    if leader:
        return "keeps clear of", leader
    lane, onward = vehicles.getLaneID(name), vehicles.getRoute(name)[vehicles.getRouteIndex(name) + 1 :][:1]
    leads_on = any(sumo.lane.getEdgeID(link[0]) in onward for link in sumo.lane.getLinks(lane))
    return "finds no gap or no room in the junction" if leads_on else "needs another lane", ""
