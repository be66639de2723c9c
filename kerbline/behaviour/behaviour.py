"""One tick of the behaviour: rules constrain, manoeuvres list candidates, planners solve, and the scorer chooses."""

import math
from collections.abc import Callable
from typing import Any

from kerbline.behaviour import indicators
from kerbline.behaviour.candidates import Wish
from kerbline.behaviour.carriageway import Carriageway
from kerbline.behaviour.constraints import Constraints
from kerbline.behaviour.decision import Decision, causes_of_slowing, explain, intent, reason_to_speed, waiting_for
from kerbline.behaviour.frame import Frame
from kerbline.behaviour.kept_plan import KeptPlan, is_routine, keeps_plans_for
from kerbline.behaviour.machine import StateMachine
from kerbline.behaviour.manoeuvres.base import RoadManoeuvre, Situation
from kerbline.behaviour.manoeuvres.change_lane import ChangeLane, has_missed_its_change
from kerbline.behaviour.manoeuvres.keep_lane import KeepLane, wait_for_crossing
from kerbline.behaviour.manoeuvres.make_way import MakeWay
from kerbline.behaviour.manoeuvres.off_road import OffRoadManoeuvre
from kerbline.behaviour.manoeuvres.overtake import Overtake
from kerbline.behaviour.manoeuvres.park import Park
from kerbline.behaviour.manoeuvres.pass_layout import restarted
from kerbline.behaviour.manoeuvres.passing import Passing
from kerbline.behaviour.manoeuvres.recover import Recover, is_off_the_lane
from kerbline.behaviour.mission import Mission
from kerbline.behaviour.parking.pacing import Surroundings
from kerbline.behaviour.patience import Hold
from kerbline.behaviour.phases import phases_that_apply
from kerbline.behaviour.plan import Plan
from kerbline.behaviour.progress import Progress
from kerbline.behaviour.proposal import Proposal
from kerbline.behaviour.reference_line import build_reference_lines
from kerbline.behaviour.rules import all_rules
from kerbline.behaviour.scorer import Ruling, Scorer
from kerbline.behaviour.solver import Solver
from kerbline.config.settings import Settings
from kerbline.perception.prediction import Forecast
from kerbline.perception.tracking import Tracks
from kerbline.roads.model import RoadMap
from kerbline.scene.explanation import FreeMove, VehicleLights
from kerbline.scene.scene import CarState, Scene
from kerbline.scene.vehicle import VehicleSpec


class Behaviour:
    def __init__(self, road_map: RoadMap, vehicle: VehicleSpec, settings: Settings) -> None:
        self._map, self._vehicle, self._settings = road_map, vehicle, settings
        self.solver, self.progress = Solver(vehicle, settings), Progress(vehicle, settings.driving)
        self.max_speed = math.inf
        self._rules, carriageway = all_rules(), Carriageway(road_map)
        self.keep_lane, self._overtake = KeepLane(carriageway), Overtake(carriageway)
        on_road = self.keep_lane, ChangeLane(), self._overtake, MakeWay(carriageway), Passing()
        self._manoeuvres: dict[type, Any] = {type(each): each for each in on_road}
        self.machine, self._scorer = StateMachine(self._manoeuvres), Scorer()
        self._move: Any = None
        """The record of the move that is under way on the road."""
        self._over_limit = ""
        self._indicated: tuple[object, VehicleLights] = None, VehicleLights.NONE
        self._keeps_for = keeps_plans_for(settings)
        self.kept: KeptPlan | None = None
        """Set it to None to have the next tick planned."""
        self.follow(Mission())

    def follow(self, mission: Mission) -> None:
        """Take on a mission. What the rules and manoeuvres have learnt is kept, and an overtake goes on."""
        self._map = self._map.with_car_park(mission.car_park)
        through = mission.drive_through and not mission.park
        lines = (
            build_reference_lines(self._map, mission.route, self._settings, through, self._vehicle)
            if mission.route
            else []
        )
        self.mission, self._begun, self.kept = mission, False, None
        self.progress.follow(tuple(lines))
        given = self._map, self._vehicle, self._settings, mission
        self._park, self._recover = Park(*given), Recover(*given)
        self._manoeuvres.update({Park: self._park, Recover: self._recover})
        if not (lines and self.machine.manoeuvre is self._overtake):
            self.machine.reset()

    @property
    def on_road(self) -> bool:
        return isinstance(self.machine.manoeuvre, RoadManoeuvre)

    def free_move(self) -> FreeMove | None:
        manoeuvre = self.machine.manoeuvre
        return manoeuvre.move.explain() if isinstance(manoeuvre, OffRoadManoeuvre) and manoeuvre.move else None

    @property
    def failure(self) -> str:
        return self._park.failure or self._recover.failure

    @property
    def wants_detour(self) -> bool:
        return self._recover.wants_detour

    @property
    def done(self) -> bool:
        mission, frame = self.mission, self.progress.frame
        if not self._begun:
            return not mission.route and not mission.park
        passed = mission.drive_through and not mission.park and frame and frame.left_to_drive < 0.0
        return bool(passed) or self.machine.state in ("arrived", "parked")

    def keep_plan(self, scene: Scene, tracks: Tracks) -> KeptPlan | None:
        """The last plan, if this tick needs no new one. Else call `step`."""
        if self.kept and self.kept.still_holds(scene, tracks):
            self.progress.move_on(scene)
        else:
            self.kept = None
        return self.kept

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
                self._move = restarted(frame, self._move)
            else:
                self.machine.step(Situation(scene, frame))
                if frame and self.on_road and is_off_the_lane(frame):  # The road planners would be slow to fail.
                    self.machine.step(Situation(scene, frame))
                    if not self.on_road:
                        return self._drive_off_road(Surroundings(scene, tracks, forecast))
        if frame and self.on_road:
            self.solver.begin(scene, measured, lap)
            decision = self._drive_on_road(frame)
            if self.on_road:
                return decision
        else:
            self.machine.step(Situation(scene, frame))
            if self.on_road:
                return self.step(scene, tracks, forecast, measured, lap)
        return self._drive_off_road(Surroundings(scene, tracks, forecast))

    def _drive_off_road(self, seen: Surroundings) -> Decision:
        scene, manoeuvre = seen.scene, self.machine.manoeuvre
        assert isinstance(manoeuvre, OffRoadManoeuvre)
        self.solver.previous = self.progress.plan = None
        if frame := self.progress.frame:
            self.progress.patience.update(scene.t, {Hold.BLOCKAGE: 0.0, Hold.NO_WAY: frame.dt * self._recover.stranded})
        trajectory, move = manoeuvre.drive(seen), manoeuvre.move
        if not move or self.done:
            return Decision()
        if self._indicated[0] is not move:  # The goal changes sides as the car turns; the indicator does not.
            self._indicated = move, indicators.towards(scene.ego.pose, move.goal)
        planner, lights = move.planner if trajectory else "none", self._indicated[1]
        return Decision(
            trajectory, planner, note=move.reason, waiting_for=move.waiting_for, indicators=lights, causes=move.causes
        )

    def _drive_on_road(self, frame: Frame) -> Decision:
        constraints, running = Constraints.of(self._rules, frame), self.machine.manoeuvre
        assert isinstance(running, RoadManoeuvre)
        asked = (
            each.wish(frame, constraints, self._move if each is running else None) for each in self.machine.may_offer()
        )
        wishes = [wish for wish in asked if wish]

        def solve(proposal: Proposal) -> Plan | None:
            return self.solver.solve(proposal, constraints, proposal.frame.s - frame.s)

        ruling = self._scorer.rule(running.go_on(frame, self._move, wishes), running.ways_out, wishes, solve)
        chosen, plan = ruling.chosen, ruling.chosen.plan
        self.progress.frame, self.progress.plan, self._move = chosen.proposal.frame, plan, chosen.proposal.move
        self.progress.patience.update(frame.scene.t, self._holds(frame, wishes, ruling))
        situation = Situation(frame.scene, frame, constraints, chosen)
        self.machine.step(situation, phases_that_apply(situation, wishes, self._park.bay_ahead(situation)))
        decision = self._decision(frame, constraints, wishes, ruling)
        keeps = self._keeps_for and self.solver.drives and running is self.machine.manoeuvre is self.keep_lane
        self.kept = KeptPlan(decision, frame, self._keeps_for) if keeps and is_routine(frame, wishes, ruling) else None
        return decision

    def _holds(self, frame: Frame, wishes: list[Wish], ruling: Ruling) -> dict[Hold, float]:
        holds = {wish.hold: frame.dt * wish.waiting for wish in wishes if wish.hold}
        if self._move is not None:
            holds = {hold: 0.0 for hold in frame.waits.seconds if hold is not Hold.NO_WAY} | holds
        elif ruling.chosen.plan:
            holds |= wait_for_crossing(frame, ruling.chosen.plan)
        no_way = (ruling.no_way_round and frame.still_for > 0.0) or has_missed_its_change(frame, ruling.verdicts)
        if self._recover.stranded or no_way:
            holds[Hold.NO_WAY] = frame.dt
        return holds

    def _decision(self, frame: Frame, constraints: Constraints, wishes: list[Wish], ruling: Ruling) -> Decision:
        chosen, plan = ruling.chosen, ruling.chosen.plan
        self._over_limit = reason_to_speed(frame, constraints, chosen, self._over_limit)
        causes = causes_of_slowing(frame, constraints, ruling)
        return Decision(
            trajectory=self.solver.drive(plan, frame.scene),
            planner=plan.planner if plan and not plan.danger else "braking",
            plan=plan,
            note=plan.danger or plan.blocked if plan else "no planner found a path",
            waiting_for=waiting_for(frame, causes),
            over_limit=self._over_limit,
            indicators=indicators.on_the_road(frame, plan if chosen.proposal.lane else None, wishes),
            explanation=explain(frame, constraints, ruling.verdicts, chosen),
            causes=causes,
            intent=intent(ruling, wishes),
        )
