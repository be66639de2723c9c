"""A stream of vehicles along a track."""

from dataclasses import dataclass

from kerbline.carla_scenarios.scripted.blocks.puppets import Puppet, pick_model
from kerbline.carla_scenarios.scripted.blocks.stage import Script, Stage, race
from kerbline.carla_scenarios.scripted.blocks.tracks import Track

_ROOM_FOR_THE_EGO = 8.0


@dataclass(frozen=True)
class Flow:
    track: Track
    speed: float
    spacing: tuple[float, float]
    """Each distance from one vehicle's middle to the next is drawn from this range."""
    model: str = "car"
    left: float = 0.0
    filled: bool = False
    """The track is full from the start."""
    careful: bool = False
    from_rest: bool = False

    def play(self, stage: Stage) -> Script:
        """Release vehicles for as long as this plays. Those under way carry on to the track's end."""
        return race(stage.keep_clear(self.track), self._release(stage))

    def _release(self, stage: Stage) -> Script:
        last, s = None, stage.rng.uniform(*self.spacing)
        while self.filled and s < self.track.length:
            added = self._add(stage, s)
            last, s = last or added, s + stage.rng.uniform(*self.spacing)
        spacing = last.s if last else 0.0
        while True:
            if (last is None or last.id is None or last.s >= spacing) and (added := self._add(stage, 0.0)):
                last, spacing = added, stage.rng.uniform(*self.spacing)
            yield

    def _add(self, stage: Stage, s: float) -> Puppet | None:
        speed = 0.0 if self.from_rest else self.speed
        puppet = Puppet(pick_model(self.model, stage.rng), self.track, s, self.left, speed, self.careful)
        puppet.go(self.speed, 3.0)
        ahead, left = puppet.pose.to_local(stage.ego.body.x, stage.ego.body.y)
        on_the_ego = abs(ahead) < _ROOM_FOR_THE_EGO and abs(left) < 2.5
        return puppet if not on_the_ego and stage.enter(puppet) else None
