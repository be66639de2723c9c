"""The state machine: a networkx graph whose nodes are manoeuvres or their stages, and whose edges carry guards.

A guard is a method of the manoeuvre that owns what it reads. It returns why its edge should be taken, or nothing. Where
an edge begins a move on the road, its guard is the scorer's choice of that move's proposal.
"""

from collections.abc import Callable, Iterable, Mapping
from itertools import permutations
from typing import Any

import networkx as nx

from kerbline.behaviour.manoeuvres.base import Manoeuvre, RoadManoeuvre, Situation
from kerbline.behaviour.manoeuvres.change_lane import ABORT, CHANGE, ChangeLane
from kerbline.behaviour.manoeuvres.keep_lane import KeepLane
from kerbline.behaviour.manoeuvres.make_way import MAKE_WAY, MakeWay
from kerbline.behaviour.manoeuvres.overtake import Overtake
from kerbline.behaviour.manoeuvres.park import Park
from kerbline.behaviour.manoeuvres.pass_layout import OVERTAKE, SWING_WIDE
from kerbline.behaviour.manoeuvres.passing import PASS, Passing
from kerbline.behaviour.manoeuvres.recover import Recover
from kerbline.behaviour.manoeuvres.sidestep import SWERVE
from kerbline.behaviour.phases import PHASES, phases_that_apply

Guard = Callable[[Any, Situation], str]
Action = Callable[[Any, Situation], None]

START, IN_LANE = "parked", "in_lane"
_HOLD = 0.6
"""s for which a phase of lane keeping outlasts its cause, so that it does not flicker."""
_MOVES: dict[str, tuple[type[Manoeuvre], str]] = {
    "making_way": (MakeWay, MAKE_WAY),
    "lane_change": (ChangeLane, CHANGE),
    "aborting": (ChangeLane, ABORT),
    "overtaking": (Overtake, OVERTAKE),
    "swinging_wide": (Overtake, SWING_WIDE),
    "passing": (Passing, PASS),
    "swerving": (Passing, SWERVE),
}
"""The nodes that a proposal leads to, each with its manoeuvre and that proposal's name."""


def _chosen(name: str) -> Guard:
    def guard(manoeuvre: Manoeuvre, situation: Situation) -> str:
        return situation.chosen.proposal.reason if situation.chosen and situation.chosen.proposal.name == name else ""

    guard.__name__ = f"{name.replace(' ', '_')}_chosen"
    return guard


def build_machine() -> nx.DiGraph:
    """Edges leave a node in the order in which they are tried."""
    graph = nx.DiGraph()
    owners = {IN_LANE: KeepLane} | {node: owner for node, (owner, _) in _MOVES.items()}
    owners |= dict.fromkeys(("backing_out", "pulling_out", "u_turn"), Recover)
    for node, manoeuvre in (owners | dict.fromkeys(("parking", "parked", "arrived"), Park)).items():
        graph.add_node(node, manoeuvre=manoeuvre, on_road=issubclass(manoeuvre, RoadManoeuvre))

    def edge(source: str, target: str, owner: type[Manoeuvre], guard: Guard, action: Action | None = None) -> None:
        graph.add_edge(source, target, owner=owner, guard=guard, action=action)

    def moves(sources: Iterable[str], targets: Iterable[str], offered: bool) -> None:
        """A move that is not `offered` by its own manoeuvre is a way out of the one that runs."""
        for source, target in ((source, target) for source in sources for target in targets if source != target):
            edge(source, target, _MOVES[target][0], _chosen(_MOVES[target][1]))
            graph.edges[source, target]["offered"] = offered

    borrowing, aside = ("overtaking", "swinging_wide"), ("making_way", "passing", "swerving")
    moves((IN_LANE, "lane_change", "passing"), ["making_way"], offered=True)
    moves((IN_LANE, *borrowing, "lane_change"), ("lane_change", *borrowing), offered=True)
    moves([IN_LANE], ["passing"], offered=True)
    moves([IN_LANE], ["swerving"], offered=False)
    moves(aside, ["lane_change"], offered=False)
    moves((*borrowing, *aside, "lane_change"), ["aborting"], offered=False)
    for node in (IN_LANE, *borrowing, *aside, "lane_change"):
        edge(node, "arrived", Park, Park.route_ended)
        edge(node, "parking", Park, Park.bay_reached, Park.begin)
        edge(node, "backing_out", Recover, Recover.too_close, Recover.back_out)
        if node == IN_LANE:
            edge(node, "u_turn", Recover, Recover.facing_away, Recover.turn_round)
        edge(
            node,
            "pulling_out",
            Recover,
            Recover.off_the_lane if node == IN_LANE else Recover.no_way_forward,
            Recover.join,
        )
    for node in ("lane_change", "aborting"):
        edge(node, IN_LANE, ChangeLane, ChangeLane.in_lane)
    for node in aside:
        edge(node, IN_LANE, _MOVES[node][0], Passing.stranded)
    for node in borrowing:
        edge(node, IN_LANE, Overtake, Overtake.passed)
    for node in ("backing_out", "pulling_out", "u_turn"):
        edge(node, IN_LANE, Recover, Recover.move_ended)
    edge("parking", "parked", Park, Park.parked)
    edge("parked", "parking", Park, Park.only_parking, Park.begin)
    edge("parked", IN_LANE, Park, Park.route_given)
    return graph


def _with_phases(machine: nx.DiGraph) -> nx.DiGraph:
    graph = nx.relabel_nodes(machine, {IN_LANE: PHASES[-1]})
    graph.add_nodes_from(PHASES, **machine.nodes[IN_LANE])
    graph.add_edges_from((phase, target, edge) for phase in PHASES for target, edge in machine.adj[IN_LANE].items())
    graph.add_edges_from(permutations(PHASES, 2), owner=KeepLane, guard=phases_that_apply, action=None)
    return graph


MACHINE = build_machine()
GRAPH = _with_phases(MACHINE)
"""The machine by the names that `Step.state` gives: each phase of lane keeping is a node, and leads to every other."""
_EDGES = {node: tuple(MACHINE.adj[node].items()) for node in MACHINE}
_OWNERS = dict(MACHINE.nodes(data="manoeuvre"))
_OFFERERS = {
    node: tuple(dict.fromkeys([*(edge["owner"] for _, edge in edges if edge.get("offered")), _OWNERS[node]]))
    for node, edges in _EDGES.items()
}


class StateMachine:
    def __init__(self, manoeuvres: Mapping[type, Manoeuvre]) -> None:
        self._manoeuvres = manoeuvres
        self.reset()

    def reset(self) -> None:
        self.node, self.reason = START, "waiting for a mission"
        self._phase, self._phase_seen_at = PHASES[-1], 0.0

    @property
    def state(self) -> str:
        return self._phase if self.node == IN_LANE else self.node

    @property
    def manoeuvre(self) -> Manoeuvre:
        return self._manoeuvres[_OWNERS[self.node]]

    def may_offer(self) -> list[Any]:
        """The manoeuvres that an edge from this node lets begin, and the node's own."""
        return [self._manoeuvres[owner] for owner in _OFFERERS[self.node]]

    def step(self, situation: Situation, phases: Iterable[tuple[str, str]] = ()) -> None:
        """Take the first edge whose guard holds. If the car stays in lane, the first of `phases` names its state."""
        for target, edge in _EDGES[self.node]:
            manoeuvre = self._manoeuvres[edge["owner"]]
            if reason := edge["guard"](manoeuvre, situation):
                if edge["action"]:
                    edge["action"](manoeuvre, situation)
                self.node, self.reason, self._phase = target, reason, PHASES[-1]
                return
        if self.node == IN_LANE:
            phase, reason = next(iter(phases), (self._phase, self.reason))
            t = situation.scene.t
            if PHASES.index(phase) <= PHASES.index(self._phase) or not 0.0 <= t - self._phase_seen_at <= _HOLD:
                self._phase, self.reason, self._phase_seen_at = phase, reason, t
