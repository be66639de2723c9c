"""What a trajectory asks of the speed control on one step."""

from typing import NamedTuple

from kerbline.control.performance import LAUNCH_DELAY
from kerbline.scene.plan import SpeedProfile

AT_REST = 0.01
"""m/s. A plan that is slower stands."""
_HARD_ACCELERATION = 2.6
"""m/s2. A plan that asks for more has given up comfort for time."""


class Demand(NamedTuple):
    speed: float
    acceleration: float
    slowing: float = 0.0
    """The hardest that the plan brakes until the pedals take effect, which bounds the throttle."""
    hurried: bool = False
    """Follow as fast as the car can, however it feels."""
    leaves_soon: bool = False
    """A standing car must ask for its gear now, to move off when the plan does."""


FULL_BRAKE = Demand(0.0, -8.0, 8.0)


def timed_demand(profile: SpeedProfile, t: float, lead: float) -> Demand:
    """The plan `t` seconds from its start, for pedals that take effect `lead` seconds later."""
    (speed, now), (speed_soon, soon) = profile.motion_at(t), profile.motion_at(t + LAUNCH_DELAY)
    led = profile.motion_at(t + lead)[1]
    hurried = max(now, led, soon) > _HARD_ACCELERATION
    return Demand(speed, led, -min(now, led), hurried, speed_soon > AT_REST and soon > 0.0)
