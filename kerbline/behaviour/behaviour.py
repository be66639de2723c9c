"""One tick of the behaviour: rules constrain, manoeuvres propose, planners solve, and the assessor chooses."""

import math
from collections.abc import Callable
from typing import Any

from kerbline.behaviour import indicators
from kerbline.behaviour.assessor import Verdict, assess, choose
from kerbline.behaviour.carriageway import Carriageway
from kerbline.behaviour.constraints import Constraints
from kerbline.behaviour.decision import Decision, causes_of_waiting, explain, reason_to_speed
from kerbline.behaviour.frame import Frame
from kerbline.behaviour.machine import START, StateMachine
from kerbline.behaviour.manoeuvres.base import RoadManoeuvre, Situation
from kerbline.behaviour.manoeuvres.change_lane import ChangeLane
from kerbline.behaviour.manoeuvres.keep_lane import KeepLane
from kerbline.behaviour.manoeuvres.make_way import MakeWay
from kerbline.behaviour.manoeuvres.off_road import OffRoadManoeuvre
from kerbline.behaviour.manoeuvres.overtake import Overtake
from kerbline.behaviour.manoeuvres.park import Park
from kerbline.behaviour.manoeuvres.recover import Recover
from kerbline.behaviour.mission import Mission
from kerbline.behaviour.progress import Progress
from kerbline.behaviour.proposal import Proposal
from kerbline.behaviour.reference_line import build_reference_lines
from kerbline.behaviour.rules import all_rules
from kerbline.behaviour.solver import Solver
from kerbline.config.settings import Settings
from kerbline.perception.prediction import Forecast
from kerbline.perception.tracking import Tracks
from kerbline.roads.model import RoadMap
from kerbline.scene.explanation import VehicleLights
from kerbline.scene.scene import CarState, Scene
from kerbline.scene.vehicle import VehicleSpec

_OFFER_EVERY = 0.099
"""s between alternatives. The proposal that is being driven is planned on every tick."""
_VERDICT_STANDS = 0.5
"""s for which a refusal is still reported."""


class Behaviour:
    def __init__(self, road_map: RoadMap, vehicle: VehicleSpec, settings: Settings) -> None:
        self._map, self._vehicle, self._settings = road_map, vehicle, settings
        self.solver, self.progress = Solver(vehicle, settings), Progress(vehicle, settings.driving)
        self.max_speed = math.inf
        self._rules, carriageway = all_rules(), Carriageway(road_map)
        self.keep_lane, self._overtake = KeepLane(), Overtake(carriageway)
        self._manoeuvres: dict[type, Any] = {
            type(each): each for each in (self.keep_lane, ChangeLane(), self._overtake, MakeWay(carriageway))
        }
        self.machine = StateMachine(self._manoeuvres)
        self._offered_at, self._turn, self._over_limit = -math.inf, 0, ""
        self._refused: dict[RoadManoeuvre, Verdict] = {}
        self._indicated: tuple[object, VehicleLights] = None, VehicleLights.NONE
        self.follow(Mission())

    def follow(self, mission: Mission) -> None:
        """Take on a mission. What the rules and manoeuvres have learnt is kept, and an overtake goes on."""
        through = mission.drive_through and not mission.park
        lines = build_reference_lines(self._map, mission.route, self._settings, through) if mission.route else []
        self.mission, self._begun = mission, False
        self.progress.follow(tuple(lines))
        given = self._map, self._vehicle, self._settings, mission
        self._park, self._recover = Park(*given), Recover(*given)
        self._manoeuvres.update({Park: self._park, Recover: self._recover})
        if not (lines and self.machine.manoeuvre is self._overtake):
            self.machine.state, self.machine.reason = START, "waiting for a mission"

    @property
    def on_road(self) -> bool:
        return isinstance(self.machine.manoeuvre, RoadManoeuvre)

    @property
    def failure(self) -> str:
        return self._park.failure or self._recover.failure

    @property
    def done(self) -> bool:
        mission, frame = self.mission, self.progress.frame
        if not self._begun:
            return not mission.route and not mission.park
        passed = mission.drive_through and not mission.park and frame and frame.left_to_drive < 0.0
        return bool(passed) or self.machine.state in ("arrived", "parked")

    def step(
        self, scene: Scene, tracks: Tracks, forecast: Forecast, measured: CarState, lap: Callable[[str], None]
    ) -> Decision:
        """`measured` is the car's present state, which with time lag is newer than `scene`. `lap` times a stage."""
        progress, goal_s = self.progress, math.inf
        if progress.lines:
            goal_s = self._park.goal_s(
                scene, progress.lines[-1], progress.frame.left_to_drive if progress.frame else math.inf
            )
        frame = progress.observe(scene, tracks, forecast, self.max_speed, goal_s)
        if not self._begun:
            self._begun = True
            if frame and self.on_road:
                self._overtake.restart(frame)
            else:
                self.machine.step(Situation(scene, frame))
        if frame and self.on_road:
            self.solver.begin(scene, measured, lap)
            decision = self._drive_on_road(frame)
            if self.on_road:
                return decision
        else:
            self.machine.step(Situation(scene, frame))
            if self.on_road:
                return self.step(scene, tracks, forecast, measured, lap)
        return self._drive_off_road(scene)

    def _drive_off_road(self, scene: Scene) -> Decision:
        manoeuvre = self.machine.manoeuvre
        assert isinstance(manoeuvre, OffRoadManoeuvre)
        self.solver.previous = self.progress.plan = None
        trajectory, move = manoeuvre.drive(scene), manoeuvre.move
        if not move or self.done:
            return Decision()
        if self._indicated[0] is not move:  # The goal changes sides as the car turns; the indicator does not.
            self._indicated = move, indicators.towards(scene.ego.pose, move.goal)
        planner, lights = move.planner if trajectory else "none", self._indicated[1]
        return Decision(trajectory, planner, note=move.reason, waiting_for=move.waiting_for, indicators=lights)

    def _drive_on_road(self, frame: Frame) -> Decision:
        constraints, running, t = Constraints.of(self._rules, frame), self.machine.manoeuvre, frame.scene.t
        assert isinstance(running, RoadManoeuvre)
        asked = self.machine.may_offer()
        for manoeuvre in self._manoeuvres.values():
            if isinstance(manoeuvre, RoadManoeuvre):
                manoeuvre.wished = (
                    manoeuvre.wish(frame, constraints, manoeuvre is running) if manoeuvre in asked else None
                )
        wishes = [each.wished for each in asked if each.wished]

        def judged(proposal: Proposal) -> Verdict:
            return assess(proposal, self.solver.solve(proposal, constraints, proposal.frame.s - frame.s))

        verdicts = [judged(running.propose(frame, wishes))]
        running.review(verdicts[0])
        if verdicts[0].refusal and (retreat := running.fall_back(frame)):
            verdicts.append(judged(retreat))
        offerer, offer = self._next_offer(frame, [each for each in asked if each.wished and each.wished.ready])
        verdicts += [judged(offer)] if offer else []
        chosen = choose(verdicts)
        self._refused = {
            each: old
            for each, old in self._refused.items()
            if each.wished and each is not offerer and t - old.proposal.frame.scene.t < _VERDICT_STANDS
        }
        if offerer and offer:
            offerer.hear(verdicts[-1], chosen is verdicts[-1])
            self._refused |= {} if chosen is verdicts[-1] else {offerer: verdicts.pop()}
        self._recover.no_way_round = self._overtake.exhausted and bool(self._overtake.wished)
        self.machine.step(Situation(frame.scene, frame, constraints, chosen))
        plan, refused = chosen.plan, list(self._refused.values())
        self.progress.frame, self.progress.plan = chosen.proposal.frame, plan
        self._over_limit = reason_to_speed(frame, constraints, chosen, self._over_limit)
        braking = not plan or bool(plan.danger)
        return Decision(
            self.solver.drive(plan, frame.scene), plan.planner if plan and not braking else "braking", plan,
            plan.danger or plan.blocked if plan else "no planner found a path",
            causes_of_waiting(frame, constraints, plan, refused), self._over_limit,
            indicators.on_the_road(frame, plan if chosen.proposal.lane else None, wishes),
            explain(frame, constraints, verdicts + refused, chosen),
        )  # fmt: skip

    def _next_offer(self, frame: Frame, ready: list[RoadManoeuvre]) -> tuple[RoadManoeuvre | None, Proposal | None]:
        """The manoeuvres that are ready take turns."""
        if not ready or 0.0 <= frame.scene.t - self._offered_at < _OFFER_EVERY:
            return None, None
        self._offered_at, self._turn = frame.scene.t, self._turn + 1
        offerer = ready[self._turn % len(ready)]
        return offerer, offerer.offer(frame)
