"""A CARLA server as a collector's `Source`."""

import math
import threading
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from kerbline.agent.carla_adapter.client import carla
from kerbline.config.errors import ServerError
from kerbline.learning.frames.rig import CAMERAS, Mount
from kerbline.learning.frames.source import Body

PATIENCE = 120.0
"""Seconds to wait for a reading."""
_KEPT_FRAMES = 2
_STORED = ("vehicle.", "walker.", "static.prop.")


class ServedSource:
    """The world must tick until `is_ready`: a sensor's stream connects in the background, and misses frames."""

    def __init__(self, ego: Any, mounts: Sequence[Mount]) -> None:
        self._ego, self._world = ego, ego.get_world()
        self._arrived = threading.Condition()
        self._readings: dict[str, dict[int, bytes]] = {mount.id: {} for mount in mounts}
        self._actors: dict[int, tuple[Any, Any] | None] = {}
        self._sensors: list[Any] = []
        self._was_blank = False
        try:
            if any(mount.type in CAMERAS for mount in mounts):
                self._was_blank = self._set_no_rendering(False)
            for mount in mounts:
                self._sensors.append(self._spawn(mount))
                self._sensors[-1].listen(partial(self._keep, mount.id))
        except BaseException:
            self.close()
            raise

    def _set_no_rendering(self, wanted: bool) -> bool:
        """Returns what it was. With it, cameras see nothing."""
        settings = self._world.get_settings()
        before, settings.no_rendering_mode = settings.no_rendering_mode, wanted
        if before != wanted:
            self._world.apply_settings(settings)
        return bool(before)

    def _spawn(self, mount: Mount) -> Any:
        blueprint = self._world.get_blueprint_library().find(mount.type)
        for name, value in mount.attributes.items():
            blueprint.set_attribute(name, str(value))
        place = carla.Transform(
            carla.Location(mount.x, mount.y, mount.z), carla.Rotation(mount.pitch, mount.yaw, mount.roll)
        )
        return self._world.spawn_actor(blueprint, place, self._ego)

    def _keep(self, name: str, reading: Any) -> None:
        """Runs on a thread of the client."""
        with self._arrived:
            kept = self._readings[name]
            kept[reading.frame] = bytes(reading.raw_data)
            if len(kept) > _KEPT_FRAMES:
                del kept[min(kept)]
            self._arrived.notify_all()

    def is_ready(self, seconds: float) -> bool:
        with self._arrived:
            return self._arrived.wait_for(lambda: all(self._readings.values()), seconds)

    def wait(self) -> None:
        """Before 0.9.16 an image is stamped when it is sent, so ticking too soon gives it a later frame's number."""
        for name in self._readings:
            self._present(name)

    def read(self, mount: Mount) -> bytes:
        return self._present(mount.id)

    def _present(self, name: str) -> bytes:
        frame, kept = self._world.get_snapshot().frame, self._readings[name]
        with self._arrived:
            if not self._arrived.wait_for(lambda: frame in kept, PATIENCE):
                raise ServerError(f"the sensor '{name}' sent nothing for frame {frame} in {PATIENCE:.0f} s")
            return kept[frame]

    def bodies(self, reach: float) -> list[Body]:
        snapshot = self._world.get_snapshot()
        ego = snapshot.find(self._ego.id)
        if ego is None:
            raise ServerError("the ego vehicle is gone from the server")
        here, near = ego.get_transform().location, [ego]
        if reach > 0:
            others = (motion for motion in snapshot if motion.id != ego.id and self._actors.get(motion.id, True))
            near += sorted((m for m in others if m.get_transform().location.distance(here) < reach), key=lambda m: m.id)
        self._meet([motion.id for motion in near if motion.id not in self._actors])
        lamps = self._world.get_vehicles_light_states() if reach > 0 else {}
        known = ((motion, self._actors.get(motion.id)) for motion in near)
        return [_body(motion, *actor_and_box, lamps) for motion, actor_and_box in known if actor_and_box]

    def _meet(self, ids: list[int]) -> None:
        for actor in self._world.get_actors(ids) if ids else ():
            if not actor.type_id.startswith(_STORED):
                self._actors[actor.id] = None
                continue
            with suppress(RuntimeError):  # it has gone already
                self._actors[actor.id] = actor, actor.bounding_box

    def close(self) -> None:
        while self._sensors:
            with suppress(RuntimeError):  # the server may be lost
                sensor = self._sensors.pop()
                sensor.stop()
                sensor.destroy()
        if self._was_blank:
            self._was_blank = False
            with suppress(RuntimeError):
                self._set_no_rendering(True)


def _body(motion: Any, actor: Any, box: Any, lamps: dict[int, Any]) -> Body:
    matrix, velocity = np.array(motion.get_transform().get_matrix()), motion.get_velocity()
    details: dict[str, Any] = {}
    if actor.type_id.startswith("vehicle."):
        control = actor.get_control()
        details = {"brake": control.brake, "steer": control.steer, "throttle": control.throttle}
        details |= {"role_name": actor.attributes.get("role_name", ""), "light_state": int(lamps.get(actor.id, 0))}
    elif actor.type_id.startswith("static."):
        details = {name: actor.attributes.get(name) for name in ("mesh_path", "scale")}
    centre, extent = ([v if math.isfinite(v) else 0.0 for v in (p.x, p.y, p.z)] for p in (box.location, box.extent))
    speed = float(matrix[:3, 0] @ (velocity.x, velocity.y, velocity.z))
    return Body(actor.id, actor.type_id, matrix, centre, extent, speed, details)
