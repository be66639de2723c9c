"""`ticks.csv`, a row a tick in CARLA's frame, and percentiles of a run's values."""

import csv
from pathlib import Path
from types import TracebackType
from typing import Any

import numpy as np

from kerbline.agent.deviation import OldPlan
from kerbline.agent.step import STAGES, Step
from kerbline.config.files import as_cell
from kerbline.scene.frames import flip_side, to_carla
from kerbline.scene.vehicle import VehicleSpec

FORMAT_VERSION = 2
COLUMNS = (
    "t", "x", "y", "yaw", "speed", "throttle", "brake", "steer", "reverse", "state", "planner", "latency_ms",
    "deviation_m", "lane_offset_m", *(f"{stage}_ms" for stage in STAGES), "reason", "format_version",
    "deviation_1s_m", "stitch_reset", "speed_planner", "waiting_for", "over_limit",
)  # fmt: skip
"""A new version adds columns at the end, so that what reads an older one by position reads this too."""
_FLUSH_EVERY = 20


class TickLog:
    """Rows reach the disk every second of driving, whole. `reason` is filled in on the ticks on which it changes."""

    def __init__(self, path: Path, vehicle: VehicleSpec | None = None) -> None:
        self._origin_ahead = (vehicle or VehicleSpec()).origin_ahead
        self._file = path.open("w", newline="", encoding="utf-8", buffering=1 << 16)
        self._writer = csv.writer(self._file, lineterminator="\n")
        self._writer.writerow(COLUMNS)
        self._file.flush()
        self._said = ("", "")
        self._old_plan, self._rows = OldPlan(), 0

    def write(self, step: Step) -> None:
        ego, command = step.scene.ego, step.command
        origin = ego.pose.moved(self._origin_ahead) if np.isfinite(ego.yaw) else ego.pose
        motion = (
            step.scene.t,
            *to_carla(*origin),
            ego.speed,
            command.throttle,
            command.brake,
            flip_side(command.steer),
        )
        measures = (step.latency_ms, step.deviation_m, flip_side(step.lane_offset_m))
        stages = (step.stage_ms.get(stage, 0.0) for stage in STAGES)
        said, self._said = self._said, (step.state, step.reason)
        old_deviation = self._old_plan.deviation(step)
        self._writer.writerow([
            *(f"{value:.3f}" for value in motion), int(command.reverse), step.state, as_cell(step.planner),
            *(f"{value:.3f}" for value in (*measures, *stages)), "" if said == self._said else as_cell(step.reason),
            FORMAT_VERSION, f"{old_deviation:.3f}", int(step.stitch_reset),
            *map(as_cell, (step.speed_planner, step.waiting_for, step.over_limit)),
        ])  # fmt: skip
        self._rows += 1
        if self._rows % _FLUSH_EVERY == 0:
            self._file.flush()

    def close(self) -> None:
        self._file.close()

    def __enter__(self) -> "TickLog":
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        self.close()


def percentiles(values: Any) -> dict[str, float]:
    """p50, p95, p99 and the maximum of the finite values."""
    values = np.asarray(values, dtype=float)
    values = values[np.isfinite(values)]
    found = np.percentile(values, [50, 95, 99, 100]) if len(values) else np.zeros(4)
    return dict(zip(("p50", "p95", "p99", "max"), found.round(4).tolist(), strict=True))
