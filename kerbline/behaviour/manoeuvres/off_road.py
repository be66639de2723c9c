"""What the manoeuvres that leave lane driving share: hybrid A* drives them, from a standstill."""

from kerbline.behaviour.manoeuvres.base import Manoeuvre
from kerbline.behaviour.mission import Mission
from kerbline.behaviour.parking.manoeuvre import FreeSpaceMove
from kerbline.behaviour.parking.pacing import Surroundings
from kerbline.config.settings import Settings
from kerbline.roads.model import RoadMap
from kerbline.scene.plan import Trajectory
from kerbline.scene.vehicle import VehicleSpec


class OffRoadManoeuvre(Manoeuvre):
    def __init__(self, road_map: RoadMap, vehicle: VehicleSpec, settings: Settings, mission: Mission) -> None:
        self._map, self._vehicle, self._settings, self._mission = road_map, vehicle, settings, mission
        self.move: FreeSpaceMove | None = None
        self.failure = ""
        """Why the mission has to be given up."""

    def drive(self, seen: Surroundings) -> Trajectory | None:
        """None to stand still."""
        return self.move.step(*seen) if self.move else None
