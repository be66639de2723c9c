"""An agent for test_command.py that holds the throttle down."""

import carla
from leaderboard.autoagents.autonomous_agent import AutonomousAgent, Track


def get_entry_point():
    return "Blind"


class Blind(AutonomousAgent):
    def setup(self, throttle):
        self.track, self._throttle = Track.MAP, float(throttle)

    def sensors(self):
        return [{"type": "sensor.other.gnss", "id": "gps", "x": 0.0, "y": 0.0, "z": 0.0}]

    def run_step(self, input_data, timestamp):
        assert len(input_data["gps"][1]) == 3
        return carla.VehicleControl(throttle=self._throttle)
