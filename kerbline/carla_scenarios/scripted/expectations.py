"""A scenario's `expect` keys, and those of them that bound a measure."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any

from pydantic import Field

from kerbline.carla_scenarios.measures.figures import FIGURES, Figure
from kerbline.carla_scenarios.scripted.fields import Amount, Drawn, Positive, Speed
from kerbline.config.yaml_file import Part

Share = Annotated[float, Field(ge=0, le=1), Drawn]
Times = Annotated[int, Field(ge=0, le=10_000)]
_PASSED = "passed an actor at {:.1f} m/s"
_BOUNDED = (
    *((figure.key, figure) for figure in FIGURES),
    ("min_passing_speed", Figure("slowest_pass", "", "m/s", "min", "worst", _PASSED)),
    ("max_passing_speed", Figure("fastest_pass", "", "m/s", "max", "worst", _PASSED)),
)


class Parked(Part):
    metres: Positive = 0.15
    degrees: Positive = 2.0


class Expect(Part):
    """On top of arriving with no contact and no infraction."""

    within: Positive = 120.0
    clearance: Amount = 0.0
    parked: Parked = Parked()
    passed_by: str | None = None
    may_use_oncoming_lane: bool = False
    min_passing_speed: Speed | None = None
    max_passing_speed: Speed | None = None
    max_walker_passing_speed: Speed | None = None
    max_at_fault_collisions: Times | None = None
    min_time_to_collision: Annotated[float, Field(ge=0, le=3), Drawn] | None = None
    max_speeding: Speed | None = None
    max_unexcused_speeding: Speed | None = None
    max_over_max_speed: Speed | None = None
    min_speed_limit_compliance: Share | None = None
    max_off_drivable_area: Amount | None = None
    max_wrong_way_distance: Amount | None = None
    max_wrong_way_in_a_second: Amount | None = None
    max_solid_lines_crossed: Times | None = None
    min_progress: Share | None = None
    min_comfortable_windows: Share | None = None
    min_nuplan_comfort: Share | None = None
    max_braking: Positive | None = None
    max_emergency_stops: Times | None = None
    max_emergency_stops_without_cause: Times | None = None
    max_backing_without_cause: Amount | None = None
    max_stand_without_cause: Amount | None = None
    max_stand_in_junction: Amount | None = None
    max_stand_on_crosswalk: Amount | None = None
    max_stand_in_oncoming_lane: Amount | None = None

    def margins(self, measures: Mapping[str, Any]) -> dict[str, float]:
        """By key, how far a run's measures kept within each bound that is set; negative where they did not."""
        return {
            key: (measures[figure.name] - limit) * (1.0 if figure.bound == "min" else -1.0)
            for key, figure in _BOUNDED
            if (limit := getattr(self, key)) is not None and figure.name in measures
        }

    def complaints(self, measures: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
        """Each key whose bound a run broke, with a sentence that says how."""
        margins = self.margins(measures)
        for key, figure in _BOUNDED:
            if margins.get(key, 0.0) < 0.0:
                wanted = f"at {'least' if figure.bound == 'min' else 'most'} {getattr(self, key):g}"
                t = measures.get("worst_at", {}).get(figure.name)
                when = "" if t is None else f" ({'worst' if figure.batch == 'worst' else 'first'} at {t:.1f} s)"
                yield key, f"{figure.complaint.format(measures[figure.name])}; expected {wanted}{when}"
