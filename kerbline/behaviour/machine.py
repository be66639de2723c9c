"""The state machine: a networkx graph whose nodes issue goals and whose edges carry guards and actions."""

from collections.abc import Callable

import networkx as nx

from kerbline.behaviour import goals, guards, off_road
from kerbline.behaviour.context import Context
from kerbline.behaviour.overtaking import TIGHTEST
from kerbline.behaviour.shift import Shift, ramp_length

Guard = Callable[[Context], str]
Action = Callable[[Context], None]

START = "parked"
_HOLD = 0.6
"""Seconds for which a state in lane outlasts its cause, so that it does not flicker."""

IN_LANE: tuple[tuple[str, Guard, Callable[[Context], goals.Order]], ...] = (
    ("seeking_gap", guards.change_is_due, goals.seek_gap),
    ("emergency_stop", guards.emergency, goals.keep_lane),
    ("waiting_to_overtake", guards.blocked, goals.wait_to_overtake),
    ("traffic_light", guards.light_ahead, goals.keep_lane),
    ("stop_sign", guards.sign_ahead, goals.keep_lane),
    ("yielding", guards.someone_first, goals.keep_lane),
    ("approaching", guards.bay_ahead, goals.keep_lane),
    ("junction", guards.junction_near, goals.cross_junction),
    ("nudging", guards.intruder_near, goals.keep_lane),
    ("following", guards.leader_near, goals.keep_lane),
    ("lane_keeping", guards.lane_clear, goals.keep_lane),
)
"""States in which the car keeps its lane, most pressing first. Each leads to every other."""


def _return_to_line(context: Context) -> None:
    """Head for the guide line from wherever the car is, within the room there is."""
    now, change = context.now, context.now.left_behind.change if context.now.left_behind else None
    length = ramp_length(now.offset, max(now.speed + 1.0, 6.0), 1.4)
    if change and now.left_behind:
        length = min(length, change.closes - now.left_behind.end_s + now.guide.start_s + 8.0 - now.s)
    for actor in now.around.between(now.nose, now.nose + length):
        if actor.still and actor.overlaps(now.offset, now.half_width):
            length = min(length, max(actor.back - now.nose, TIGHTEST) + now.vehicle.front - 1.5)
    now.shift = Shift(now.s, max(length, 0.9 * ramp_length(now.offset, now.speed, 3.0)), now.offset, 0.0)


def _change_lane(context: Context) -> None:
    context.now.take_next_guide()
    _return_to_line(context)


def _change_back(context: Context) -> None:
    context.now.take_previous_guide()
    _return_to_line(context)


def _take_way_round(context: Context) -> None:
    context.now.shift = context.free_way_round


def _settle(context: Context) -> None:
    context.now.shift = context.now.left_behind = context.manoeuvre = None


def build_graph() -> nx.DiGraph:
    """Edges leave a node in the order in which they are tried."""
    graph = nx.DiGraph()
    for name, _, goal in IN_LANE:
        graph.add_node(name, goal=goal, on_road=True)
    for name, goal in (
        ("lane_change", goals.follow_shift), ("overtaking", goals.overtake), ("aborting", goals.abort),
        ("making_way", goals.make_way), ("backing_out", off_road.back_out), ("arrived", goals.stand_still),
    ):  # fmt: skip
        graph.add_node(name, goal=goal, on_road=True)
    for name, goal in (
        ("parked", goals.stand_still), ("parking", off_road.park),
        ("pulling_out", off_road.run_manoeuvre), ("u_turn", off_road.run_manoeuvre),
    ):  # fmt: skip
        graph.add_node(name, goal=goal, on_road=False)

    def edge(source: str, target: str, guard: Guard, action: Action | None = None) -> None:
        graph.add_edge(source, target, guard=guard, action=action)

    for rank, (name, _, _) in enumerate(IN_LANE):
        edge(name, "arrived", guards.route_ended)
        edge(name, "parking", guards.bay_reached, off_road.begin_parking)
        edge(name, "u_turn", guards.facing_away, off_road.begin_joining)
        edge(name, "pulling_out", guards.off_the_lane, off_road.begin_joining)
        edge(name, "making_way", guards.siren_behind)
        edge(name, "lane_change", guards.gap_found, _change_lane)
        edge(name, "overtaking", guards.way_round_free, _take_way_round)
        edge(name, "backing_out", guards.stuck, off_road.begin_backing_out)
        for other_rank, (other, guard, _) in enumerate(IN_LANE):
            if other != name:
                edge(name, other, guard if other_rank < rank else _once_over(guard))
    edge("lane_change", "lane_keeping", guards.move_over, _settle)
    edge("lane_change", "aborting", guards.gap_closed, _change_back)
    edge("overtaking", "lane_keeping", guards.move_over, _settle)
    edge("overtaking", "lane_change", guards.passing_in_the_next_lane, _change_lane)
    edge("overtaking", "aborting", guards.way_round_taken, _return_to_line)
    edge("overtaking", "backing_out", guards.stand_off, off_road.begin_backing_out)
    edge("aborting", "lane_keeping", guards.abort_done, _settle)
    edge("making_way", "lane_change", guards.siren_gone, _return_to_line)
    edge("backing_out", "lane_keeping", guards.backed_out, _settle)
    edge("pulling_out", "lane_keeping", guards.joined, _settle)
    edge("u_turn", "lane_keeping", guards.joined, _settle)
    edge("parking", "parked", guards.parked)
    edge("parked", "parking", guards.only_parking, off_road.begin_parking)
    edge("parked", "lane_keeping", guards.route_given)
    return graph


def _once_over(other: Guard) -> Guard:
    """A less pressing state takes over only when the present one's cause has been gone for a while."""

    def guard(context: Context) -> str:
        return other(context) if context.scene.t - context.cause_seen_at > _HOLD else ""

    guard.__name__ = other.__name__
    return guard


GRAPH = build_graph()
_CAUSES = {name: guard for name, guard, _ in IN_LANE}


class StateMachine:
    def __init__(self) -> None:
        self.state, self.reason = START, "waiting for a mission"

    @property
    def on_road(self) -> bool:
        return bool(GRAPH.nodes[self.state]["on_road"])

    def step(self, context: Context) -> goals.Order:
        """Take the first edge whose guard holds, then issue the state's goal."""
        if self.state in _CAUSES and _CAUSES[self.state](context):
            context.cause_seen_at = context.scene.t
        self._follow_an_edge(context)
        if not context.begun:
            context.begun = True
            self._follow_an_edge(context)
        return GRAPH.nodes[self.state]["goal"](context)

    def _follow_an_edge(self, context: Context) -> None:
        for target, edge in GRAPH.adj[self.state].items():
            if reason := edge["guard"](context):
                if edge["action"]:
                    edge["action"](context)
                self.state, self.reason = target, reason
                context.entered_at = context.cause_seen_at = context.scene.t
                return
