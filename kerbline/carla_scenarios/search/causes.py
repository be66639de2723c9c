"""Why a run failed, in words that are the same for every run that failed that way."""

import re
from typing import NamedTuple

from kerbline.carla_scenarios.criteria.infraction import Kind
from kerbline.carla_scenarios.records import OURS, Record
from kerbline.simulator.blueprints import find_blueprint

_NO_CAUSE = (Kind.MIN_SPEED.value, Kind.ROUTE_TIMEOUT.value)


class Cause(NamedTuple):
    what: str
    state: str = ""
    """The driver's state at the time, where the failure has a time."""

    def __str__(self) -> str:
        return f"{self.what}, in state {self.state}" if self.state else self.what


def cause_of(record: Record, last_state: str, closest_state: str, stuck: bool) -> Cause:
    """The gravest of a run's faults. `closest_state` is the state in which the car came nearest to an actor."""
    ours, status = record[OURS], record["status"].removeprefix("Failed - ")
    failures: list[str] = ours["failures"]
    if status == "Agent crashed":
        return Cause(f"raised {failures[0].partition(':')[0]}")
    if faults := ours["measures"].get("fault_messages"):
        return Cause(f"raised {faults[0].split(': ')[1]}")
    if touched := next((text.split()[1] for text in failures if text.startswith("touched ")), None):
        return Cause(f"hit a {find_blueprint(touched).kind.name.lower()}", last_state)
    if kinds := [event["kind"] for event in ours["events"] if event["kind"] not in _NO_CAUSE]:
        return Cause(f"infraction: {kinds[0].replace('_', ' ')}")
    if status == "Agent timed out":
        return Cause("stuck" if stuck else "too slow", last_state if stuck else "")
    if record["status"].startswith("Failed"):
        return Cause(_without_figures(status.removeprefix("Agent ")), last_state)
    if not failures:
        return Cause("too slow")  # It arrived on the very tick on which its time ran out.
    if any(text.startswith("came within") for text in failures):
        return Cause("came too close", closest_state)
    # Not naming the cause of a wait comes with most other faults, and would hide them.
    gravest = min(failures, key=lambda text: "no named cause" in text)
    return Cause(_without_figures(gravest.partition(";")[0]))


def _without_figures(text: str) -> str:
    return re.sub(r"(?<![\w/])-?\d+(\.\d+)?", "N", text)
