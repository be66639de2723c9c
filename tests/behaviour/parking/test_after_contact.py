from dataclasses import replace

import pytest

from kerbline.behaviour.parking.manoeuvre import FreeSpaceMove
from tests.behaviour.frames import CAR, SETTINGS, barrier, car, street


@pytest.mark.parametrize("touched", [barrier(0.2), barrier(0.15, 0.8), car(2.25)])
def test_the_car_backs_away_from_what_it_has_hit(touched):
    road = street("two-way")
    frame = road.frame(touched)
    move = FreeSpaceMove(road.map, CAR, frame.line.path.pose_at(frame.s - 8.0), SETTINGS, exact=False)
    trajectory = next(filter(None, (move.step(replace(frame.scene, t=tick / 20)) for tick in range(100))), None)
    assert not move.failure
    assert trajectory.reverse and trajectory.profile.s[-1] > 5.0
