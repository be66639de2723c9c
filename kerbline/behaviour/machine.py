"""The state machine: a networkx graph whose nodes are manoeuvres or their phases, and whose edges carry guards.

A guard is a method of the manoeuvre that owns what it reads. It returns why its edge should be taken, or nothing. Where
an edge begins a move on the road, its guard is the assessor's choice of that move's proposal.
"""

from collections.abc import Callable, Mapping
from typing import Any

import networkx as nx

from kerbline.behaviour.manoeuvres.base import Manoeuvre, RoadManoeuvre, Situation
from kerbline.behaviour.manoeuvres.change_lane import ABORT, CHANGE, ChangeLane
from kerbline.behaviour.manoeuvres.keep_lane import KeepLane
from kerbline.behaviour.manoeuvres.make_way import MAKE_WAY, MakeWay
from kerbline.behaviour.manoeuvres.overtake import OVERTAKE, SWING_WIDE, Overtake
from kerbline.behaviour.manoeuvres.park import Park
from kerbline.behaviour.manoeuvres.recover import Recover

Guard = Callable[[Any, Situation], str]
Action = Callable[[Any, Situation], None]

START = "parked"
_HOLD = 0.6
"""s for which a phase of lane keeping outlasts its cause, so that it does not flicker."""

IN_LANE: tuple[tuple[str, type[Manoeuvre], Guard], ...] = (
    ("emergency_stop", KeepLane, KeepLane.emergency),
    ("seeking_gap", ChangeLane, ChangeLane.seeking_gap),
    ("waiting_to_overtake", Overtake, Overtake.blocked),
    ("traffic_light", KeepLane, KeepLane.light_ahead),
    ("stop_sign", KeepLane, KeepLane.sign_ahead),
    ("yielding", KeepLane, KeepLane.someone_first),
    ("approaching", Park, Park.bay_ahead),
    ("junction", KeepLane, KeepLane.junction_near),
    ("nudging", KeepLane, KeepLane.off_centre),
    ("following", KeepLane, KeepLane.leader_near),
    ("lane_keeping", KeepLane, KeepLane.lane_clear),
)
"""The phases of lane keeping, most pressing first. Each leads to every other."""


def _chosen(name: str) -> Guard:
    def guard(manoeuvre: Manoeuvre, situation: Situation) -> str:
        return situation.chosen.proposal.reason if situation.chosen and situation.chosen.proposal.name == name else ""

    guard.__name__ = f"{name.replace(' ', '_')}_chosen"
    return guard


def build_graph() -> nx.DiGraph:
    """Edges leave a node in the order in which they are tried."""
    graph, in_lane = nx.DiGraph(), [name for name, _, _ in IN_LANE]
    for manoeuvre, names in (
        (KeepLane, in_lane), (ChangeLane, ("lane_change", "aborting")), (Overtake, ("overtaking", "swinging_wide")),
        (MakeWay, ("making_way",)), (Recover, ("backing_out", "pulling_out", "u_turn")),
        (Park, ("parking", "parked", "arrived")),
    ):  # fmt: skip
        graph.add_nodes_from(names, manoeuvre=manoeuvre, on_road=issubclass(manoeuvre, RoadManoeuvre))

    def edge(
        source: str, target: str, owner: type[Manoeuvre], guard: Guard, action: Action | None = None, **more: bool
    ) -> None:
        if source != target:
            graph.add_edge(source, target, owner=owner, guard=guard, action=action, **more)

    passing = ("overtaking", "swinging_wide")
    for name in (*in_lane, *passing, "lane_change"):
        if name not in passing:
            edge(name, "making_way", MakeWay, _chosen(MAKE_WAY), offered=True)
        edge(name, "lane_change", ChangeLane, _chosen(CHANGE), ChangeLane.begin, offered=True)
        edge(name, "overtaking", Overtake, _chosen(OVERTAKE), offered=True)
        edge(name, "swinging_wide", Overtake, _chosen(SWING_WIDE), offered=True)
    for name in (*passing, "lane_change"):
        edge(name, "aborting", ChangeLane, _chosen(ABORT), ChangeLane.begin)
    edge("making_way", "lane_change", ChangeLane, _chosen(CHANGE), ChangeLane.begin)
    for name in (*in_lane, *passing, "lane_change", "making_way"):
        edge(name, "arrived", Park, Park.route_ended)
        edge(name, "parking", Park, Park.bay_reached, Park.begin)
        edge(name, "backing_out", Recover, Recover.too_close, Recover.back_out)
        if name in in_lane:
            edge(name, "u_turn", Recover, Recover.facing_away, Recover.turn_round)
        edge(
            name,
            "pulling_out",
            Recover,
            Recover.off_the_lane if name in in_lane else Recover.no_way_forward,
            Recover.join,
        )
    for rank, name in enumerate(in_lane):
        for other_rank, (other, owner, guard) in enumerate(IN_LANE):
            edge(name, other, owner, guard, after_hold=other_rank > rank)
    for name in ("lane_change", "aborting"):
        edge(name, "lane_keeping", ChangeLane, ChangeLane.in_lane)
    edge("making_way", "lane_keeping", MakeWay, MakeWay.stranded)
    for name in passing:
        edge(name, "lane_keeping", Overtake, Overtake.passed)
    for name in ("backing_out", "pulling_out", "u_turn"):
        edge(name, "lane_keeping", Recover, Recover.move_ended)
    edge("parking", "parked", Park, Park.parked)
    edge("parked", "parking", Park, Park.only_parking, Park.begin)
    edge("parked", "lane_keeping", Park, Park.route_given)
    return graph


GRAPH = build_graph()
_CAUSES = {name: (owner, guard) for name, owner, guard in IN_LANE}
_EDGES = {name: tuple(GRAPH.adj[name].items()) for name in GRAPH}
_OWNERS = dict(GRAPH.nodes(data="manoeuvre"))
_OFFERERS = {
    name: tuple(dict.fromkeys([*(edge["owner"] for _, edge in edges if edge.get("offered")), _OWNERS[name]]))
    for name, edges in _EDGES.items()
}


class StateMachine:
    def __init__(self, manoeuvres: Mapping[type, Manoeuvre]) -> None:
        self.state, self.reason = START, "waiting for a mission"
        self._manoeuvres, self._cause_seen_at = manoeuvres, 0.0

    @property
    def manoeuvre(self) -> Manoeuvre:
        return self._manoeuvres[_OWNERS[self.state]]

    def may_offer(self) -> list[Any]:
        """The manoeuvres that an edge from this state lets begin, and the state's own."""
        return [self._manoeuvres[owner] for owner in _OFFERERS[self.state]]

    def step(self, situation: Situation) -> None:
        """Take the first edge whose guard holds."""
        t = situation.scene.t
        if self.state in _CAUSES:
            owner, guard = _CAUSES[self.state]
            if cause := guard(self._manoeuvres[owner], situation):
                self.reason, self._cause_seen_at = cause, t
        for target, edge in _EDGES[self.state]:
            if edge.get("after_hold") and t - self._cause_seen_at <= _HOLD:
                return
            manoeuvre = self._manoeuvres[edge["owner"]]
            if reason := edge["guard"](manoeuvre, situation):
                if edge["action"]:
                    edge["action"](manoeuvre, situation)
                self.state, self.reason, self._cause_seen_at = target, reason, t
                return
