"""What the server knows of an actor beyond its body."""

from dataclasses import dataclass, field
from typing import Any

from kerbline.scene.geometry import Pose
from kerbline.simulator.server.wire import Place

ORIGIN = Place(Pose(0.0, 0.0, 0.0), 0.0)
NO_BOX = [[0.0, 0.0, 0.0], [0.0, 0.0, 0.0], [0.0, 0.0, 0.0], 0]


@dataclass
class Entry:
    id: int
    type_id: str
    uid: int = 0
    attributes: list[list[Any]] = field(default_factory=list)
    """Rows of name, type and text, as on the wire."""
    parent: int = 0
    place: Place = ORIGIN
    """Where an actor with no body is; relative to its parent, if it has one."""
    box: list[Any] = field(default_factory=lambda: NO_BOX)
    label: int | None = None
    token: bytes = b""

    def describe(self) -> list[Any]:
        tags = b"" if self.label is None else bytes([self.label])
        return [self.id, self.parent, [self.uid, self.type_id, self.attributes], self.box, tags, self.token]
