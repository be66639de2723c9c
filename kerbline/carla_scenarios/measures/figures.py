"""The figures that the measures give. Each is a key of a record's `measures`, and is bounded by a key of `expect`."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple


class Figure(NamedTuple):
    name: str
    label: str
    unit: str
    bound: Literal["min", "max"]
    """`min` if less is worse."""
    batch: Literal["worst", "sum", "mean"]
    complaint: str
    """What a run did, with a place for the value."""

    @property
    def key(self) -> str:
        """Under `expect`."""
        return self.name if self.name == "clearance" else f"{self.bound}_{self.name}"

    def show(self, value: float) -> str:
        if self.unit == "share":
            return f"{value:.1%}"
        return f"{value:.2f} {self.unit}" if self.unit else f"{value:g}"


FIGURES = (
    Figure("at_fault_collisions", "At-fault collisions", "", "max", "sum", "was at fault in {:g} collision(s)"),
    Figure("time_to_collision", "Least time to collision", "s", "min", "worst", "came {:.1f} s from a collision"),
    Figure("clearance", "Least clearance", "m", "min", "worst", "came within {:.2f} m of an actor"),
    Figure("walker_passing_speed", "Speed beside a walker", "m/s", "max", "worst", "passed a walker at {:.1f} m/s"),
    Figure("speeding", "Over the speed limit", "m/s", "max", "worst", "drove {:.2f} m/s over the limit"),
    Figure("unexcused_speeding", "Speeding with no excuse", "m/s", "max", "worst",
           "drove {:.2f} m/s over the limit with no excuse"),
    Figure("over_max_speed", "Over driving.max_speed", "m/s", "max", "worst",
           "drove {:.2f} m/s over driving.max_speed"),
    Figure("speed_limit_compliance", "Speed limit compliance", "share", "min", "mean",
           "scored {:.3f} for speed limit compliance"),
    Figure("off_drivable_area", "Off the drivable area", "m", "max", "worst", "left the drivable area by {:.2f} m"),
    Figure("wrong_way_distance", "Against the lane's direction", "m", "max", "sum",
           "drove {:.1f} m the wrong way"),
    Figure("wrong_way_in_a_second", "Against the lane, in 1 s", "m", "max", "worst",
           "drove {:.1f} m the wrong way in one second"),
    Figure("solid_lines_crossed", "Solid lines crossed", "", "max", "sum", "crossed {:g} solid line(s)"),
    Figure("progress", "Pace against the limit", "share", "min", "mean",
           "made {:.2f} of the progress that the limit allows"),
    Figure("comfortable_windows", "Comfortable seconds", "share", "min", "mean",
           "was comfortable in {:.2f} of its seconds"),
    Figure("nuplan_comfort", "Comfort by nuPlan's filters", "share", "min", "mean",
           "was comfortable in {:.2f} of its seconds by nuPlan's filters"),
    Figure("braking", "Hardest braking", "m/s2", "max", "worst", "braked at {:.1f} m/s2"),
    Figure("emergency_stops", "Emergency stops", "", "max", "sum", "made {:g} emergency stop(s)"),
    Figure("emergency_stops_without_cause", "Emergency stops with no cause", "", "max", "sum",
           "made {:g} emergency stop(s) with no cause"),
    Figure("backing_without_cause", "Backing with no cause", "m", "max", "sum", "backed {:.1f} m with no cause"),
    Figure("stand_without_cause", "Stood with no named cause", "s", "max", "sum",
           "stood for {:.1f} s with no named cause"),
    Figure("stand_in_junction", "Stood in a junction", "s", "max", "sum", "stood in a junction for {:.1f} s"),
    Figure("stand_on_crosswalk", "Stood on a crosswalk", "s", "max", "sum", "stood on a crosswalk for {:.1f} s"),
    Figure("stand_in_oncoming_lane", "Stood in the oncoming lane", "s", "max", "sum",
           "stood in the oncoming lane for {:.1f} s"),
)  # fmt: skip


def over_batch(measures: Sequence[Mapping[str, Any]]) -> dict[str, float]:
    """Each figure that any of the runs has. A mean weighs each run by its ticks."""
    found = {}
    for figure in FIGURES:
        runs = [(each[figure.name], each.get("ticks", 1)) for each in measures if figure.name in each]
        values = [value for value, _ in runs]
        if not runs:
            continue
        if figure.batch == "mean":
            total = sum(value * ticks for value, ticks in runs) / max(sum(ticks for _, ticks in runs), 1)
        elif figure.batch == "sum":
            total = sum(values)
        else:
            total = min(values) if figure.bound == "min" else max(values)
        found[figure.name] = round(total, 4)
    return found
