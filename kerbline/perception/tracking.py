"""Tracks: what the driver knows of each actor, from its first few detections until a while after its last."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from kerbline.config.settings import Perception
from kerbline.perception import assignment, estimated_motion, reported_motion
from kerbline.perception.kinds import classify
from kerbline.perception.occlusion import hidden
from kerbline.perception.sight import Sight
from kerbline.perception.track_table import (
    ACTOR,
    AGE,
    EVIDENCE,
    SHOWN,
    SOURCE_ID,
    SPEED,
    STILL,
    STILL_FOR,
    UNSEEN_FOR,
)
from kerbline.scene.actors import (
    CONFIDENCE,
    HALF_WIDTH,
    HEIGHT,
    ID,
    KIND,
    SIREN,
    VX,
    VY,
    YAW_RATE,
    ActorKind,
    Actors,
    X,
    Y,
)
from kerbline.scene.geometry import Array
from kerbline.scene.kernels import allocating_inner, inner, kernel
from kerbline.scene.scene import Scene

__all__ = ["SIGHT", "STILL", "Matches", "Tracker", "Tracks", "predict"]

SIGHT = 200.0
"""m. Nothing further away is ever tracked."""
_FLAT = 0.2
"""m. Props no taller than this are driven over."""
_REMEMBER_PROP, _REMEMBER_STANDING, _REMEMBER_MOVING = 6.0, 3.0, 2.0
"""s without a detection after which a track is dropped."""
_HIDDEN_AGEING = 0.3
"""A moving track that is out of sight ages at this rate, and a standing one not at all."""
_REMEMBER_PER_DETECTION = 0.12
"""s. A track that was seen only a few times is forgotten as much sooner."""
_OWN_IDS = 2_000_000
"""The first of the ids that are made up for tracks whose detections bring none that is free."""


@dataclass(frozen=True)
class Tracks:
    """The actors that are known, with a value for each in every array. A track keeps its id, and has a known kind."""

    actors: Actors
    speed: Array
    acceleration: Array
    still_for: Array
    """Seconds since it was last seen moving, or first seen."""
    has_moved: Array
    """1 if it was ever seen to move by itself, else 0."""
    sight: Sight | None = None
    """Where there may be more, unseen. None if the source does not say."""

    def where(self, rows: Array) -> "Tracks":
        columns = self.speed, self.acceleration, self.still_for, self.has_moved
        speed, acceleration, still_for, has_moved = (column[rows] for column in columns)
        return Tracks(self.actors.where(rows), speed, acceleration, still_for, has_moved, self.sight)


class Matches(NamedTuple):
    """One tick's detections against the tracks, which have been corrected by them."""

    detections: Array
    owners: Array
    """The row of each detection's track, or -1."""
    covered: Array
    """Whether each track is out of sight."""
    dropped: Array = np.zeros(0, dtype=np.int64)
    """The rows of tracks that have turned out to be no actors."""


class Tracker:
    columns = estimated_motion.COLUMNS
    confirmed = 2.5
    """The sum of its detections' confidence at which a track is believed."""
    first_look = 0.0
    """s that it takes to see all round. That is believed at once, or the first move is planned in an empty world."""

    def __init__(self, settings: Perception) -> None:
        self._settings, self._estimates = settings, settings.source != "truth"
        self._noise = float(max(settings.noise, settings.accuracy) if self._estimates else settings.noise)
        self._memory = np.zeros((0, self.columns if self._estimates else reported_motion.COLUMNS))
        self._t = self._began = math.inf
        self._last_id = np.array([_OWN_IDS], dtype=float)

    def update(self, scene: Scene, detected: Actors) -> Tracks:
        dt, self._t = scene.t - self._t, scene.t
        is_first = dt < 0.0  # A clock that runs back is a new episode.
        if is_first:
            self._began = scene.t
            self._restart()
        memory, dt = self._memory[:0] if is_first else self._memory, min(max(dt, 1e-3), _REMEMBER_PROP)
        table, owners, covered, dropped = self._match(scene, detected, memory, dt)
        if len(dropped):
            memory[dropped, AGE] = math.inf
        view = float(scene.ego.x), float(scene.ego.y), float(self._settings.range)
        confirmed = self.confirmed if self._estimates and scene.t > self._began + self.first_look else 0.0
        self._memory, old = _renew(memory, table, owners, covered, dt, view, confirmed, self._last_id)
        if old < len(self._memory):
            (_begin_estimates if self._estimates else _begin_reports)(self._memory[old:], self._noise)
        shown = self._memory[self._memory[:, SHOWN] > 0.0] if self._estimates else self._memory
        motion = shown[:, SPEED:UNSEEN_FOR].T.copy()  # Unpacking an array ends in an IndexError, which is slow to word.
        return Tracks(Actors(shown[:, :ACTOR].copy()), motion[0], motion[1], motion[2], motion[3])

    def _restart(self) -> None:
        """Forget whatever else was kept of the last episode."""

    def _match(self, scene: Scene, detected: Actors, memory: Array, dt: float) -> Matches:
        table, occluded = np.ascontiguousarray(detected.table, dtype=float), self._settings.line_of_sight
        covered = hidden(memory, table, scene.ego) if occluded else np.zeros(len(memory), dtype=np.bool_)
        if self._estimates:
            owners = assignment.by_place(table, memory, predict(memory, dt), self._noise)
            _correct_estimates(memory, table, owners, dt, self._noise)
        else:
            owners = assignment.by_id(table, memory, dt)
            _correct_reports(memory, table, owners, dt, self._noise)
        return Matches(table, owners, covered)


@kernel
def predict(tracks: Array, dt: float) -> Array:
    """Carry on the filters of tracks whose motion is estimated. Returns each one's x, y and their variance."""
    expected = np.empty((len(tracks), 3))
    for row in range(len(tracks)):
        expected[row, 0], expected[row, 1], expected[row, 2] = estimated_motion.predict(tracks[row], dt)
    return expected


@kernel
def _correct_estimates(tracks: Array, detections: Array, owners: Array, dt: float, noise: float) -> None:
    for row in range(len(detections)):
        if owners[row] >= 0:
            estimated_motion.correct(tracks[owners[row]], detections[row], dt, noise)


@kernel
def _correct_reports(tracks: Array, detections: Array, owners: Array, dt: float, noise: float) -> None:
    for row in range(len(detections)):
        if owners[row] >= 0:
            reported_motion.correct(tracks[owners[row]], detections[row], dt, noise)


@kernel
def _begin_estimates(tracks: Array, noise: float) -> None:
    for row in range(len(tracks)):
        estimated_motion.begin(tracks[row], noise)


@kernel
def _begin_reports(tracks: Array, noise: float) -> None:
    for row in range(len(tracks)):
        reported_motion.begin(tracks[row], noise)
        tracks[row, EVIDENCE] = math.inf


@inner
def _note(track: Array, detection: Array, confirmed: float) -> None:
    classify(track, detection)
    track[SOURCE_ID], track[SIREN], track[CONFIDENCE] = detection[ID], detection[SIREN], detection[CONFIDENCE]
    track[UNSEEN_FOR] = track[AGE] = 0.0
    track[EVIDENCE] += min(max(detection[CONFIDENCE], 0.0), 1.0)
    if track[EVIDENCE] >= confirmed:
        track[SHOWN] = 1.0


@inner
def _coast(track: Array, covered: bool, dt: float) -> bool:
    """Carry on a track that was not detected; False once it is too old."""
    still = track[SPEED] < STILL
    track[UNSEEN_FOR] += dt
    track[AGE] += dt * (1.0 if not covered or not track[SHOWN] else 0.0 if still else _HIDDEN_AGEING)
    if still:
        track[STILL_FOR] += dt
        kept_for = _REMEMBER_PROP if track[KIND] == ActorKind.PROP.value else _REMEMBER_STANDING
    else:
        track[X], track[Y] = track[X] + track[VX] * dt, track[Y] + track[VY] * dt
        if track[UNSEEN_FOR] > _REMEMBER_PER_DETECTION:
            track[YAW_RATE] = 0.0
        kept_for = _REMEMBER_MOVING
    return track[AGE] < min(kept_for, _REMEMBER_PER_DETECTION * (track[EVIDENCE] + 1.0))


@inner
def _matters(actor: Array, view: tuple[float, float, float]) -> bool:
    flat = actor[KIND] >= ActorKind.PROP.value and actor[HEIGHT] <= _FLAT
    return not flat and math.hypot(actor[X] - view[0], actor[Y] - view[1]) <= view[2]


@inner
def _is_displaced(track: Array, tracks: Array, seen: Array) -> bool:
    """Whether another track, which was detected, is where this one should be."""
    for row in range(len(tracks)):
        other = tracks[row]
        if seen[row] and other[SHOWN] and math.hypot(other[X] - track[X], other[Y] - track[Y]) < track[HALF_WIDTH]:
            return True
    return False


@allocating_inner
def _renew_old(tracks: Array, detections: Array, owners: Array, covered: Array, dt: float, confirmed: float) -> Array:
    """Which of the tracks go on."""
    seen = np.zeros(len(tracks), dtype=np.bool_)
    for row in range(len(detections)):
        if owners[row] >= 0:
            seen[owners[row]] = True
            _note(tracks[owners[row]], detections[row], confirmed)
    kept = seen.copy()
    for row in range(len(tracks)):
        if not seen[row]:
            kept[row] = _coast(tracks[row], covered[row], dt) and not _is_displaced(tracks[row], tracks, seen)
    return kept


@kernel
def _renew(
    tracks: Array, detections: Array, owners: Array, covered: Array, dt: float, view: tuple[float, float, float],
    confirmed: float, last_id: Array,
) -> tuple[Array, int]:  # fmt: skip
    """The tracks that go on, then one for each detection that had none; and how many the former are."""
    kept = _renew_old(tracks, detections, owners, covered, dt, confirmed)
    after, count = np.zeros((len(tracks) + len(detections), tracks.shape[1])), 0
    for row in range(len(tracks)):
        if kept[row] and _matters(tracks[row], view):
            for column in range(tracks.shape[1]):
                after[count, column] = tracks[row, column]
            count += 1
    old = count
    for row in range(len(detections)):
        if owners[row] < 0 and _matters(detections[row], view):
            track = after[count]
            for column in range(ACTOR):
                track[column] = detections[row, column]
            # A detection's id names its track if it can, so that the driver's words match the world's.
            is_free = track[ID] != 0.0
            for other in range(count):
                is_free &= after[other, ID] != track[ID]
            if not is_free:
                track[ID] = last_id[0] = last_id[0] + 1.0
            _note(track, detections[row], confirmed)
            count += 1
    return after[:count], old
