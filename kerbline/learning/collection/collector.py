"""Watches the expert tick by tick, stores a frame four times a second, and says who drives."""

import math
from dataclasses import replace
from pathlib import Path

import cv2

from kerbline.agent.step import Step
from kerbline.learning.collection.dagger import Turns
from kerbline.learning.collection.disturbance import Disturbance
from kerbline.learning.collection.options import Options
from kerbline.learning.collection.store import FrameStore, packed
from kerbline.learning.frames import rig
from kerbline.learning.frames.birds_eye import draw_map, with_actors
from kerbline.learning.frames.measurements import OURS, merged
from kerbline.learning.frames.readings import as_file
from kerbline.learning.frames.view import DatasetView
from kerbline.scene.frames import flip_side

FRAME_SECONDS = 0.25


class Collector:
    def __init__(self, folder: Path, options: Options, view: DatasetView, weather: str = "") -> None:
        self._view, self._garage, dt = view, options.garage, view.dt
        view.augmentation = options.augmentation
        self._disturbance = Disturbance(view.vehicle, options.random("disturbance"), dt) if options.disturb else None
        self._student = options.student.driver(view) if options.student else None
        self._turns = Turns(options.beta if options.student else 1.0, options.random("turns"), dt)
        self._ticks, self._ticks_per_frame = 0, max(round(FRAME_SECONDS / dt), 1)
        folders = [rig.MEASUREMENTS, rig.BOXES, rig.BIRDS_EYE, rig.BIRDS_EYE_AUGMENTED, *(m.id for m in options.rig)]
        manifest = {
            "map": view.road_map.name,
            "seed": options.seed,
            "disturb": options.disturb,
            "student": options.student.name if options.student else None,
            "beta": self._turns.beta,
            "weather": weather or None,
            "frame_seconds": self._ticks_per_frame * dt,
            "folders": folders + [rig.SEMANTIC_MAP, rig.SEMANTIC_MAP_AUGMENTED] * options.garage,
            "sensors": [mount.as_entry() for mount in options.mounts],
        }
        self._store = FrameStore(folder, manifest)

    @property
    def expert_drives(self) -> bool:
        """On the coming tick. If not, the expert must only advise."""
        return self._turns.is_experts

    @property
    def failure(self) -> str:
        """Why the student cannot go on; empty if it can."""
        return self._student.failure if self._student else ""

    def watch(self, expert: Step) -> Step:
        """Call before the world's next tick. Returns the step to carry out."""
        ticks_to_frame = -self._ticks % self._ticks_per_frame
        self._view.update(expert.scene, 0 if self._student else ticks_to_frame)
        driven, offset = expert, self._view.navigation.offset
        if self._student:
            # It is asked on every tick, since it may have a memory.
            student = self._student.decide(expert.scene)
            if student.fault or not self.expert_drives:
                driven = student
            else:
                self._student.take_over()
        pushed = self._disturbance.instead_of(expert, offset) if self._disturbance and driven is expert else None
        if ticks_to_frame == 0:
            self._store.add(self._frame(expert, {"disturbed": pushed is not None, "student": driven is not expert}))
        self._ticks += 1
        self._turns.advance()
        return replace(driven, command=pushed) if pushed else driven

    def finish(self) -> None:
        """Call once the drive is over, unless `watch` raised."""
        self._store.finish()

    def _frame(self, expert: Step, notes: dict[str, bool]) -> dict[str, tuple[str, bytes]]:
        view, (shift, turn) = self._view, self._view.augmentation
        observation = view.observation()
        boxes, measurements = observation[rig.BOXES], merged(observation[rig.MEASUREMENTS], view.labels(expert))
        measurements[OURS] |= notes
        aside = view.origin.moved(0.0, flip_side(shift))._replace(yaw=view.origin.yaw + flip_side(math.radians(turn)))
        maps = {rig.BIRDS_EYE: observation[rig.BIRDS_EYE], rig.BIRDS_EYE_AUGMENTED: draw_map(view.road_map, aside)}
        if self._garage:
            maps[rig.SEMANTIC_MAP] = with_actors(maps[rig.BIRDS_EYE], view.origin, boxes)
            maps[rig.SEMANTIC_MAP_AUGMENTED] = with_actors(maps[rig.BIRDS_EYE_AUGMENTED], aside, boxes)
        return {
            **{mount.id: as_file(mount, view.readings()[mount.id]) for mount in view.mounts},
            **{name: (".png", cv2.imencode(".png", image)[1].tobytes()) for name, image in maps.items()},
            rig.MEASUREMENTS: (".json.gz", packed(measurements)),
            rig.BOXES: (".json.gz", packed(boxes)),
        }
