"""What a run's recording adds to its moments: when it parked, and where it stood longest."""

from collections.abc import Sequence
from itertools import groupby

from kerbline.agent.recording.messages import Tick
from kerbline.carla_scenarios.moments import Moment

PLANNING = "planning"
"""What a low-speed manoeuvre waits for until it has a path. It is not why the car had to stop."""
_STANDING_SPEED, _SHORTEST_STAND = 0.2, 1.0
"""m/s and s. A shorter stand is the car's launch, or a change of gear."""


def with_parking_time(moments: list[Moment], ticks: Sequence[Tick]) -> list[Moment]:
    """A missed `parked` has no time in its record. It belongs to the end of the parking, or else of the run."""
    t = round(next((tick for tick in reversed(ticks) if tick.state in ("parking", "parked")), ticks[-1]).t, 3)
    is_parking = ("parked ", "did not park")
    return [each._replace(t=t) if each.t is None and each.text.startswith(is_parking) else each for each in moments]


def with_longest_stand(moments: list[Moment], ticks: Sequence[Tick]) -> list[Moment]:
    """For a run that ended early, add where the car stood longest: the end of a timeout seldom shows its cause."""
    end = next((row for row, moment in enumerate(moments) if moment.at_end), None)
    spells = groupby(range(len(ticks)), lambda row: abs(ticks[row].ego.speed) < _STANDING_SPEED)
    stands = [list(spell) for standing, spell in spells if standing]
    stand = max(stands, key=lambda rows: ticks[rows[-1]].t - ticks[rows[0]].t, default=None)
    if end is None or stand is None or not (seconds := ticks[stand[-1]].t - ticks[stand[0]].t) >= _SHORTEST_STAND:
        return moments
    causes = waits(ticks)
    named = [row for row in stand if causes[row]] or stand
    shown, cause = ticks[named[len(named) // 2]], causes[named[len(named) // 2]]
    cause = f"waiting for {cause}" if cause else shown.fault or shown.reason
    text = f"its longest stand, {seconds:.1f} s, was in state {shown.state.replace('_', ' ')}: {cause}"
    return [*moments[: end + 1], Moment(text, round(shown.t, 3), fails=False), *moments[end + 1 :]]


def waits(ticks: Sequence[Tick]) -> list[str]:
    """By tick, what holds the car up. While it looks for a way, that is what stopped it, if anything did."""
    found, last = [], ""
    for tick in ticks:
        if tick.waiting_for == PLANNING:
            found.append(last and f"a way past {last}")
            continue
        found.append(tick.waiting_for)
        if tick.waiting_for or abs(tick.ego.speed) >= _STANDING_SPEED:
            last = tick.waiting_for if "actor" in tick.waiting_for else ""
    return found
