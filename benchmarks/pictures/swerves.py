"""The four planners in closed loop, drawn for docs/planners/README.md: `python -m benchmarks.pictures.swerves`."""

from pathlib import Path

import numpy as np

from benchmarks.plan_picture import picture
from kerbline.agent.step import Step
from kerbline.carla_scenarios.records import OURS
from kerbline.carla_scenarios.scripted.files import load_scenario
from kerbline.carla_scenarios.scripted.playing import Play
from kerbline.carla_scenarios.trip import run_trip
from kerbline.carla_scenarios.worlds import open_world
from kerbline.config.settings import load_settings

SCENES = Path(__file__).parents[2] / "tests" / "behaviour"
SECONDS = {"swerve": (15.0, 20.0), "sudden-cut-in": (12.5, 17.5), "half-cut-in": (7.5, 13.5)}
"""Each scene, with the part of it to draw."""
PLANNERS = ("piecewise-jerk", "bezier", "concentrated-search", "triple-qp")


class _Watched(Play):
    steps: list[Step]

    def watch(self, step: Step) -> None:
        self.steps.append(step)


def _drive(scene: str, planner: str) -> tuple[float, np.ndarray]:
    """The least clearance, and rows of time, offset and speed."""
    file, settings = load_scenario(SCENES / f"{scene}.yaml"), load_settings(overrides=[f"planner={planner}"])
    with open_world(file.map) as place:
        play = _Watched(file, place.road_map)
        play.steps = []
        record = run_trip(place, play.trip(settings), settings, director=play)
    rows = np.array([(step.scene.t, step.lane_offset_m, step.scene.ego.speed) for step in play.steps])
    first, last = SECONDS[scene]
    return record[OURS]["measures"]["clearance"], rows[(rows[:, 0] > first) & (rows[:, 0] < last)].T


def main() -> None:
    print("| scene | planner | clearance, m | aside, m | lowest speed, m/s |\n|---|---|---|---|---|")
    with picture("swerves", "abc;def", height=5.0) as axes:
        for scene, above, below in zip(SECONDS, "abc", "def", strict=True):
            for planner in PLANNERS:
                clearance, (t, offset, speed) = _drive(scene, planner)
                axes[above].plot(t, offset, label=planner)
                axes[below].plot(t, speed)
                print(f"| {scene} | {planner} | {clearance:.2f} | {np.abs(offset).max():.1f} | {speed.min():.1f} |")
            axes[above].set_title(scene, loc="left", fontsize=10)
            axes[below].set_xlabel("s")
        axes["a"].set_ylabel("m left of the lane's middle")
        axes["d"].set_ylabel("m/s")
        axes["a"].legend(fontsize=8)


if __name__ == "__main__":
    main()
