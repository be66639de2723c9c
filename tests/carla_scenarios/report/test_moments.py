from kerbline.agent.recording.messages import Tick, tick_message
from kerbline.agent.step import Step
from kerbline.carla_scenarios.criteria.infraction import Infraction, Kind
from kerbline.carla_scenarios.moments import Moment, heading, moments_of
from kerbline.carla_scenarios.records import make_record
from kerbline.carla_scenarios.report.moments import with_longest_stand
from kerbline.carla_scenarios.summary import run_lines
from kerbline.scene.actors import Actors
from kerbline.scene.plan import Command
from kerbline.scene.scene import CarState, Scene

TIMED_OUT = moments_of(make_record("run", 50.0, failure="Agent timed out", failures=["did not park"]))


def ticks_at(*speeds, waiting_for="actor 2"):
    """A tick a second."""
    scenes = [Scene(float(t), CarState(0.0, 0.0, 0.0, speed), Actors.of([])) for t, speed in enumerate(speeds)]
    steps = [Step(scene, Command(), "seeking_gap", "a merge", "none", waiting_for=waiting_for) for scene in scenes]
    return [Tick(tick_message(step)) for step in steps]


def test_a_collision_comes_before_the_expectation_that_it_broke():
    record = make_record("run", 50.0, [Infraction(Kind.VEHICLE, 4.04, 0.0, 0.0, "hit")], failures=["too near at 4.0 s"])
    assert moments_of(record) == [Moment("hit", 4.04), Moment("too near at 4.0 s", 4.0)]


def test_a_run_that_ended_early_points_to_its_longest_stand():
    speeds = (0, 0, 5, 0, 0, 0, -1, -1, -1, -1)
    stand = Moment("its longest stand, 2.0 s, was in state seeking gap: waiting for actor 2", 4.0, fails=False)
    assert with_longest_stand(TIMED_OUT, ticks_at(*speeds)) == [TIMED_OUT[0], stand, TIMED_OUT[1]]
    assert with_longest_stand(TIMED_OUT, ticks_at(*speeds, waiting_for=""))[1].text.endswith("gap: a merge")


def test_no_stand_is_named_for_a_launch_or_in_a_run_that_arrived():
    assert with_longest_stand(TIMED_OUT, ticks_at(0, 5, 5)) == TIMED_OUT
    assert with_longest_stand([], ticks_at(0, 0, 0)) == []


def test_a_wait_for_a_plan_is_put_down_to_what_stopped_the_car():
    ticks = [*ticks_at(5, 0)[:2], *ticks_at(*[0] * 9, waiting_for="planning")[2:]]
    assert with_longest_stand(TIMED_OUT, ticks)[1].text.endswith("waiting for a way past actor 2")
    assert with_longest_stand(TIMED_OUT, ticks[2:])[1].text.endswith("gap: a merge")


def test_a_run_is_headed_with_its_first_cause_in_the_terminal_too():
    hit, timeout = Infraction(Kind.PEDESTRIAN, 4.0, 0, 0, "hit"), Infraction(Kind.ROUTE_TIMEOUT, 30.0, 0, 0, "late")
    record = make_record("run", 50.0, [hit, timeout], "Agent timed out")
    assert list(run_lines(record))[1].strip() == "Failed - hit a pedestrian at 4.0 s; then: Agent timed out"
    record["kerbline"]["events"] = []  # as from the official evaluator
    assert heading(record) == "Failed - hit a pedestrian; then: Agent timed out"
    assert heading(make_record("run", 50.0, [timeout], "Agent timed out")) == "Failed - Agent timed out"
