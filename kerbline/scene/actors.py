"""Other road users, as a driver sees them: a box and its motion."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from kerbline.scene.geometry import Array, Box, Pose


class ActorKind(IntEnum):
    VEHICLE = 0
    CYCLIST = 1
    WALKER = 2
    PROP = 3
    """Anything that cannot move by itself, a car built into the map included."""
    UNKNOWN = 4
    """Detected, but not classified. The tracker gives it a kind by its size and motion."""


class Actor(NamedTuple):
    id: int
    kind: ActorKind
    x: float
    y: float
    """The middle of the box."""
    yaw: float
    half_length: float
    half_width: float
    z: float = 0.0
    """The bottom of the box."""
    height: float = 1.5
    vx: float = 0.0
    vy: float = 0.0
    yaw_rate: float = 0.0
    siren: bool = False
    """Its emergency lights are on."""
    confidence: float = 1.0
    """A detector's score, from 0 to 1. The lower it is, the more detections it takes to confirm a track."""

    @property
    def box(self) -> Box:
        return Box(self.x, self.y, self.yaw, self.half_length, self.half_width)

    @property
    def pose(self) -> Pose:
        return Pose(self.x, self.y, self.yaw)

    @property
    def speed(self) -> float:
        return math.hypot(self.vx, self.vy)


ID, KIND, X, Y, YAW, HALF_LENGTH, HALF_WIDTH, Z, HEIGHT, VX, VY, YAW_RATE, SIREN, CONFIDENCE = range(len(Actor._fields))


@dataclass(frozen=True)
class Actors:
    """Many actors as one float table, a row an actor, with `Actor`'s fields as its columns. The last is optional."""

    table: Array

    def __post_init__(self) -> None:
        if self.table.shape[-1] == CONFIDENCE:
            object.__setattr__(self, "table", np.column_stack([self.table, np.ones(len(self.table))]))

    @staticmethod
    def of(actors: Iterable[Actor] = ()) -> "Actors":
        return Actors(np.array([Actor(*actor) for actor in actors], dtype=float).reshape(-1, len(Actor._fields)))

    def __len__(self) -> int:
        return len(self.table)

    def __getitem__(self, row: int) -> Actor:
        values = self.table[row].tolist()
        values[ID], values[KIND], values[SIREN] = int(values[ID]), ActorKind(int(values[KIND])), bool(values[SIREN])
        return Actor(*values)

    def __iter__(self) -> Iterator[Actor]:
        return (self[row] for row in range(len(self)))

    @property
    def ids(self) -> Array:
        return self.table[:, ID].astype(np.int64)

    @property
    def boxes(self) -> Array:
        return np.ascontiguousarray(self.table[:, X : HALF_WIDTH + 1])

    @property
    def speeds(self) -> Array:
        return np.hypot(self.table[:, VX], self.table[:, VY])

    def where(self, rows: Array) -> "Actors":
        return Actors(self.table[rows])

    def find(self, actor_id: int) -> Actor | None:
        rows = np.flatnonzero(self.table[:, ID] == actor_id)
        return self[int(rows[0])] if len(rows) else None
