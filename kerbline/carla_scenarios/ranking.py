"""Which side of a comparison did better, where, and by what."""

from collections import Counter
from typing import NamedTuple

from kerbline.carla_scenarios.comparison import Comparison, Pair


class Yardstick(NamedTuple):
    measure: str
    label: str
    pattern: str
    more_is_better: bool
    least: float
    """A smaller difference counts as none."""
    least_share: float = 0.0
    """The same, as a share of the smaller value."""

    def better(self, pair: Pair) -> str:
        """The side, or empty."""
        if pair.a is None or pair.b is None:
            return ""
        if abs(pair.b - pair.a) < max(self.least, self.least_share * min(abs(pair.a), abs(pair.b))):
            return ""
        return "B" if (pair.b > pair.a) == self.more_is_better else "A"

    def show(self, value: float | None) -> str:
        return "-" if value is None else self.pattern.format(value)


SUCCESS = Yardstick("success", "Succeeded", "{:.0%}", True, 1e-6)
SCORE = Yardstick("score", "Driving score", "{:.1f}", True, 1.0)
TIME = Yardstick("duration_s", "Time", "{:.1f} s", False, 1.0, 0.05)
COMFORT = Yardstick("comfortable_windows", "Comfortable seconds", "{:.0%}", True, 0.05)
BY_SCENARIO = (SUCCESS, SCORE, TIME, COMFORT)
"""In the order in which they decide."""
_MEANS = (
    *BY_SCENARIO,
    Yardstick("completion", "Route completed", "{:.1f}%", True, 1.0),
    Yardstick("infractions", "Infractions a run", "{:.2f}", False, 1e-6),
    Yardstick("clearance", "Least clearance", "{:.2f} m", True, 0.1, 0.1),
    Yardstick("braking", "Hardest braking", "{:.1f} m/s2", False, 0.5),
    Yardstick("parking_error.m", "Parking error", "{:.2f} m", False, 0.05),
    Yardstick("latency_ms.p50", "Median latency (wall time)", "{:.2f} ms", False, 0.2, 0.3),
)


class Outcome(NamedTuple):
    scenario: str
    better: str
    """"A", "B", or empty."""
    by: Yardstick | None = None
    why: str = "no difference that counts"


class Ranking:
    def __init__(self, comparison: Comparison) -> None:
        self._comparison = comparison
        order = [*BY_SCENARIO, None]
        self.outcomes = sorted(map(self._outcome, comparison.scenarios), key=lambda each: order.index(each.by))
        """The gravest differences first."""

    def verdict(self) -> str:
        """The first yardstick by which one side wins more scenarios decides: no saving of time outweighs a failure."""
        wins = Counter(outcome.better for outcome in self.outcomes)
        tally = f"A is better in {wins['A']} scenario(s), B in {wins['B']}, and neither in {wins['']}"
        for yardstick in BY_SCENARIO:
            won = Counter(outcome.better for outcome in self.outcomes if outcome.by is yardstick)
            if won["A"] != won["B"]:
                return f"{won.most_common(1)[0][0]} did better, by '{yardstick.label}': {tally}."
        return f"Neither did better: {tally}."

    def means(self) -> list[list[str]]:
        """Rows of label, A, B, the better side, and the scenario that changed most."""
        rows = []
        for yardstick in (each for each in _MEANS if each.measure in self._comparison.measures):
            # A run that ends early is short, and often smooth.
            among = (
                list(filter(self._both_succeeded, self._comparison.scenarios)) if yardstick in (TIME, COMFORT) else None
            )
            if among != []:
                pair, most = self._comparison.overall(yardstick.measure, among)
                label, better = yardstick.label + ", where both succeeded" * bool(among), yardstick.better(pair)
                rows.append([label, *map(yardstick.show, pair), better, most if better else ""])
        return rows

    def _both_succeeded(self, scenario: str) -> bool:
        return self._comparison.pair(scenario, SUCCESS.measure) == (1.0, 1.0)

    def _outcome(self, scenario: str) -> Outcome:
        for yardstick in BY_SCENARIO if self._both_succeeded(scenario) else (SUCCESS, SCORE):
            pair = self._comparison.pair(scenario, yardstick.measure)
            if better := yardstick.better(pair):
                why = f"{yardstick.label.lower()}: {yardstick.show(pair.a)} in A, {yardstick.show(pair.b)} in B"
                return Outcome(scenario, better, yardstick, why)
        return Outcome(scenario, "")
