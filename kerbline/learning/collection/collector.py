"""Watches a drive tick by tick, and stores a frame four times a second."""

import math
from pathlib import Path

import cv2

from kerbline.agent.step import Step
from kerbline.learning.collection.disturbance import Disturbance
from kerbline.learning.collection.options import Options
from kerbline.learning.collection.store import FrameStore, packed
from kerbline.learning.frames import rig
from kerbline.learning.frames.birds_eye import BirdsEye
from kerbline.learning.frames.boxes import REACH, describe_boxes
from kerbline.learning.frames.measurements import describe_measurements
from kerbline.learning.frames.navigation import Navigation
from kerbline.learning.frames.readings import Readings
from kerbline.learning.frames.signals import Signals
from kerbline.learning.frames.source import Source, inner_pose
from kerbline.roads.model import RoadMap
from kerbline.roads.routing import Route
from kerbline.scene.frames import flip_side
from kerbline.scene.plan import Command
from kerbline.scene.vehicle import VehicleSpec

FRAME_SECONDS = 0.25


class Collector:
    def __init__(
        self,
        folder: Path,
        options: Options,
        source: Source,
        road_map: RoadMap,
        route: Route,
        vehicle: VehicleSpec,
        dt: float,
    ) -> None:
        self._source, self._vehicle, self._augmentation = source, vehicle, options.augmentation
        self._navigation, self._signals = Navigation(road_map, route), Signals(road_map, route)
        self._birds_eye, self._readings = BirdsEye(road_map), Readings(source, options.mounts, dt)
        self._disturbance = Disturbance(vehicle, options.random("disturbance"), dt) if options.disturb else None
        self._ticks, self._ticks_per_frame = 0, max(round(FRAME_SECONDS / dt), 1)
        folders = [rig.MEASUREMENTS, rig.BOXES, rig.BIRDS_EYE, rig.BIRDS_EYE_AUGMENTED, *(m.id for m in options.rig)]
        manifest = {
            "map": road_map.name,
            "seed": options.seed,
            "disturb": options.disturb,
            "frame_seconds": self._ticks_per_frame * dt,
            "folders": folders,
            "sensors": [mount.as_entry() for mount in options.mounts],
        }
        self._store = FrameStore(folder, manifest)

    def watch(self, step: Step) -> Command | None:
        """Call before the world's next tick. Returns a disturbed command, if one is to replace the expert's."""
        navigation = self._navigation
        navigation.update(step.scene.ego.pose.moved(self._vehicle.origin_ahead))
        self._signals.update(step.scene, navigation.s, step.waiting_for.startswith("stop sign"))
        disturbed = self._disturbance.instead_of(step, navigation.offset) if self._disturbance else None
        ticks_to_frame = -self._ticks % self._ticks_per_frame
        self._readings.gather(ticks_to_frame)
        if ticks_to_frame == 0:
            self._store.add(self._frame(step, disturbed is not None))
        self._ticks += 1
        return disturbed

    def finish(self) -> None:
        """Call once the drive is over, unless `watch` raised."""
        self._store.finish()

    def _frame(self, step: Step, is_disturbed: bool) -> dict[str, tuple[str, bytes]]:
        bodies = self._source.bodies(math.hypot(REACH, 2 * REACH))
        ego, (shift, turn) = bodies[0], self._augmentation
        files, cloud = self._readings.take(ego.matrix)
        boxes = describe_boxes(step.scene, bodies, self._signals, cloud)
        measurements = describe_measurements(step, ego, self._vehicle, self._navigation, boxes)
        measurements |= {"augmentation_translation": shift, "augmentation_rotation": turn}
        measurements["kerbline"]["disturbed"] = is_disturbed
        origin = inner_pose(ego.matrix)
        augmented = origin.moved(0.0, flip_side(shift))._replace(yaw=origin.yaw + flip_side(math.radians(turn)))
        for name, pose in ((rig.BIRDS_EYE, origin), (rig.BIRDS_EYE_AUGMENTED, augmented)):
            files[name] = ".png", cv2.imencode(".png", self._birds_eye.draw(pose))[1].tobytes()
        return files | {rig.MEASUREMENTS: (".json.gz", packed(measurements)), rig.BOXES: (".json.gz", packed(boxes))}
