"""PDM-Lite's labels beside ours, frame by frame: it drives, and our expert advises on the same ticks.

    LABELS=pairs.jsonl kerbline leaderboard ROUTES --agent benchmarks/pdm_lite_labels.py --map-margin 0
    python -m benchmarks.pdm_lite_labels pairs.jsonl

Put `carla_garage` of autonomousvision/plant2, which has the tables of speed limits, and this checkout on PYTHONPATH.
"""

import json
import os
import sys
from typing import Any

import numpy as np

from benchmarks.common import print_table

CLOSE = {
    "pos_global": 0.01, "theta": 0.01, "speed": 0.05, "speed_limit": 0.01, "target_point": 2.0,
    "target_point_next": 2.0, "route_original": 0.5, "route": 0.5, "aim_wp": 0.5, "angle": 0.05, "steer": 0.05,
    "target_speed": 2.0,
}  # fmt: skip
"""The greatest difference that counts as agreement, in each field's unit."""
EQUAL = ("command", "next_command", "speed_reduced_by_obj_type")
FLAGS = (
    "junction", "brake", "changed_route", "light_hazard", "stop_sign_hazard", "stop_sign_close", "walker_hazard",
    "walker_close", "vehicle_hazard",
)  # fmt: skip


def get_entry_point() -> str:
    globals()["Paired"] = _paired()
    return "Paired"


def _paired() -> type:
    import kerbline as kl
    from benchmarks import pdm_lite_agent
    from kerbline.carla_scenarios.official.bystander import Bystander
    from kerbline.learning.frames.measurements import merged
    from kerbline.learning.frames.served import ServedSource

    sys.modules["autopilot"].PrivilegedRoutePlanner.compute_speed_limits = pdm_lite_agent.ORIGINAL["speed limits"]

    class Paired(pdm_lite_agent.PdmLite):
        _view: Any = None

        def save(self, *arguments: Any) -> Any:
            theirs = super().save(*arguments)
            if self._view is None:
                self._beside = beside = Bystander([place for place, _ in self.org_dense_route_world_coord], "")
                self._view = kl.DatasetView(
                    ServedSource(self._vehicle, ()), beside.road_map, beside.route, beside.vehicle, 0.05
                )
                self._expert = kl.Driver(beside.road_map, beside.vehicle)
                self._expert.start(kl.Mission(beside.route, drive_through=True))
            self._view.update(scene := self._beside.observe())
            step = self._expert.advise(scene).step
            if self.step % 5 == 0:
                ours = merged(self._view.observation()["measurements"], self._view.labels(step))
                with open(os.environ["LABELS"], "a", encoding="utf-8") as file:
                    print(json.dumps([theirs, ours], default=lambda value: value.item()), file=file)
            return theirs

    return Paired


def compare(pairs: list[list[dict[str, Any]]]) -> None:
    rows: list[tuple[object, ...]] = []
    for key in (*CLOSE, *EQUAL, *FLAGS):
        theirs, ours = ([pair[side][key] for pair in pairs] for side in (0, 1))
        if key in CLOSE:
            agree = [np.abs(np.subtract(a, b)).max() <= CLOSE[key] for a, b in zip(theirs, ours, strict=True)]
        else:
            agree = [a == b for a, b in zip(theirs, ours, strict=True)]
        counts = (sum(theirs), sum(ours), int(np.logical_and(theirs, ours).sum())) if key in FLAGS else ("",) * 3
        rows.append((key, f"{np.mean(agree):.1%}", *counts))
    print_table((f"of {len(pairs)} frames", "agree", "true in PDM-Lite's", "in ours", "in both"), rows)


if __name__ == "__main__":
    with open(sys.argv[1], encoding="utf-8") as file:
        compare([json.loads(line) for line in file])
