"""The ego must cross or join a stream that slows for nothing."""

from functools import partial

from kerbline.carla_scenarios.scripted.blocks.flows import Flow
from kerbline.carla_scenarios.scripted.blocks.junctions import Junction
from kerbline.carla_scenarios.scripted.blocks.stage import Script, race, until
from kerbline.carla_scenarios.scripted.blocks.tracks import PlacementError, Spot, Track
from kerbline.carla_scenarios.scripted.places import route_through
from kerbline.carla_scenarios.staging.act import Act, Staging
from kerbline.roads.model import LaneKind

RED_AT_FIRST = 5.0


def _flow(act: Act, track: Track, filled: bool, model: str = "car") -> Flow:
    speed, spacing = act.given.number("flow_speed", 10.0), act.given.interval("source_dist_interval", (20.0, 50.0))
    return Flow(track, max(speed, 0.1), spacing, model, filled=filled)


def _between(source: Spot, sink: Spot) -> Track:
    return Track.of_route(source.road_map, route_through([source, sink]))


def _ends(act: Act) -> tuple[Spot, Spot]:
    return act.spot("start_actor_flow"), act.spot("end_actor_flow")


def _play(act: Act, flows: list[Flow], end: Script) -> Script:
    yield from act.triggered()
    yield from race(end, *(flow.play(act.stage) for flow in flows))


def _reaching(act: Act, sink: Spot) -> Script:
    poses = [spot.pose for spot in sink.abreast()]
    return until(lambda: any(act.ego.distance_to(pose) < 4.0 for pose in poses))


def _red_then_green(act: Act, junction: Junction, *others: str) -> Script:
    yield from act.triggered()
    act.green_for(junction, *others)
    yield from act.stage.wait(RED_AT_FIRST)
    act.green_for(junction, "ego", *others)


def merge(act: Act, every_lane: bool) -> Script:
    source, sink = _ends(act)
    rows = (
        sorted(end.abreast() if every_lane else [end], key=lambda spot: -abs(spot.lane.lane_id))
        for end in (source, sink)
    )
    flows = [_flow(act, _between(*ends), filled=True) for ends in zip(*rows, strict=False)]
    yield from _play(act, flows, _reaching(act, sink))


def motorway_exit(act: Act) -> Script:
    track = _between(*_ends(act))
    fork = track.path.pose_at(track.next_junction(0.0)[0])
    fork_s = act.ego.route.path[act.ego.route.row_at(act.s) :].project(fork.x, fork.y)[0]
    yield from _play(
        act, [_flow(act, track, filled=True)], act.ego_passes(Junction.after(act.ego.route, fork_s).exit_s)
    )


def turn_off_a_fast_road(act: Act) -> Script:
    yield from _play(act, [_flow(act, _between(*_ends(act)), filled=False)], act.ego_passes(act.junction.exit_s))


def turn_on_to_a_fast_road(act: Act) -> Script:
    source, sink = _ends(act)
    tracks = _between(source, sink), _between(sink.oncoming(), source.oncoming())
    yield from _play(act, [_flow(act, track, filled=False) for track in tracks], _reaching(act, source.oncoming()))


def turn_at_a_junction(act: Act, left: bool, lights: bool) -> Script:
    junction, side = act.junction, "oncoming" if left else "left"
    approaches = junction.approaches(side)
    if not approaches:
        raise PlacementError(f"the junction has no {side} approach")
    if lights and not junction.lights("ego"):
        raise PlacementError("the junction has no lights")
    speed = act.given.number("flow_speed", 20.0)
    seconds_before, seconds_after = (4.0, 2.5) if left else (5.0, 3.0)
    approach = act.stage.rng.choice(approaches) if left else approaches[0]
    source = approach.ahead(-seconds_before * speed, past_junctions=False)
    length = source.track(seconds_before * speed + 200.0).next_junction(0.0)[1] + seconds_after * speed
    spacing = act.given.interval("source_dist_interval", (25.0, 50.0))
    if lights:
        act.stage.play(_red_then_green(act, junction, side))
    flow = Flow(source.track(length), max(speed, 0.1), spacing, filled=not left)
    yield from _play(act, [flow], act.ego_passes(junction.exit_s + 10.0))


def bicycles_across(act: Act) -> Script:
    junction, source = act.junction, act.spot("start_actor_flow", LaneKind.BIKING)
    track = source.track(source.track(400.0).next_junction(0.0)[1] + 40.0)
    act.stage.play(_red_then_green(act, junction))
    yield from _play(act, [_flow(act, track, filled=True, model="bicycle")], act.ego_passes(junction.exit_s))


def priority(act: Act) -> Script:
    yield from act.triggered()
    act.green_for(act.junction, "ego")
    yield from act.ego_passes(act.junction.exit_s)


TYPES: dict[str, Staging] = {
    "CrossingBicycleFlow": bicycles_across,
    "EnterActorFlow": partial(merge, every_lane=True),
    "EnterActorFlowV2": partial(merge, every_lane=False),
    "HighwayExit": motorway_exit,
    "InterurbanActorFlow": turn_off_a_fast_road,
    "InterurbanAdvancedActorFlow": turn_on_to_a_fast_road,
    "MergerIntoSlowTraffic": partial(merge, every_lane=False),
    "MergerIntoSlowTrafficV2": partial(merge, every_lane=False),
    "NonSignalizedJunctionLeftTurn": partial(turn_at_a_junction, left=True, lights=False),
    "NonSignalizedJunctionRightTurn": partial(turn_at_a_junction, left=False, lights=False),
    "PriorityAtJunction": priority,
    "SignalizedJunctionLeftTurn": partial(turn_at_a_junction, left=True, lights=True),
    "SignalizedJunctionRightTurn": partial(turn_at_a_junction, left=False, lights=True),
}
