"""Speed control: the plan's acceleration and feedback on speed, through the inverse of the drivetrain."""

import math

from kerbline.control.clock import Clock
from kerbline.control.demand import AT_REST, Demand
from kerbline.control.drivetrain import brake_in_neutral, pedals_for
from kerbline.control.grip import Grip
from kerbline.control.performance import LAUNCH_DELAY, STANDING_SPEED
from kerbline.control.response import Response

# Speeds are in m/s, accelerations in m/s2 and jerks in m/s3.
_GRAVITY = 9.81
_SPEED_GAIN, _HURRIED_SPEED_GAIN = 1.5, 3.0
"""Per second."""
_JERK = 2.7
_BEHIND_THE_PLAN = 0.3
"""Easing never leaves the acceleration further than this above the plan's, nor, from `_UNDER_WAY`, below it."""
_UNDER_WAY = 3.0
_COMFORTABLE_ACCELERATION = 2.2
_FREE_ACCELERATION, _FREE_BRAKING = 1.5, 2.0
"""Feedback may ask for this much, whatever the plan does."""
_CATCH_UP, _HURRIED_CATCH_UP, _EXTRA_BRAKING = 0.3, 1.5, 0.3
"""Beyond those, it may outdo the plan by this much."""
_FAR_TOO_FAST = 1.5
"""Above the plan's speed by more than this, the car brakes as hard as feedback asks."""
_FIRST_PUSH = 0.45
"""Asked for until the car moves: whatever waits for the gear to engage arrives as one step."""
_STUCK_JERK, _STUCK_PUSH = 1.5, 3.0
"""How fast and how far the push grows when the car still stands after the launch delay."""
_SLOWING = 0.5
_SLOWING_KEPT = 0.8
"""Once the plan slows by `_SLOWING`, feedback leaves the car at least this share of that."""
_FIRM_BRAKING, EARNEST_BRAKING = 3.0, 3.5
"""Between these the throttle fades out."""
_FULL_BRAKING = 7.0
_LEFT_TO_THE_PEDALS = 0.5
"""The share of gentle braking that goes on through a shift down, which brakes too."""
_STOPPING_JERK, _LAST_BRAKING = 3.0, 0.25
"""A stop eases off at this jerk, down to this braking."""
_LAST_SPEED = 0.3
_ROLLING_BACK = _COASTING = 0.3
_ROLLING_ENDS, _BRAKE_RELEASE = 0.25, 0.1
"""s: the time constant with which a roll in neutral is braked, and how long before the gear is in that ends."""
_WHEEL_LOCK_SPEED, _UNLOCKING_THROTTLE = 2.0, 0.01
"""Below about this speed, CARLA locks the wheels of a car that brakes with no throttle at all."""
_FLOORED = 0.98
_HOLD = 0.0, 1.0
_READY = 0.1, 0.6
"""Throttle enough to call for first gear, and brake enough to stand against it."""


class SpeedControl:
    def __init__(self) -> None:
        self.response, self.grip = Response(), Grip()
        self._pedals = _HOLD
        self._wanted = self._planned = 0.0
        self._pushing_for = 0.0
        self._in_neutral = False

    def pedals(
        self, speed: float, climb: float, drag: float, demand: Demand, clock: Clock, sideways: float = 0.0
    ) -> tuple[float, float]:
        """Throttle and brake. `speed`, and `climb` in radians, are in the direction of travel. `drag` is the tyres'."""
        pull, forwards = _GRAVITY * math.sin(climb) + drag, max(speed, 0.0)
        self.response.observe(forwards, pull, self._pedals, clock)
        if self.grip.observe(
            forwards, sideways, self._wanted, self.response.shortfall, self._pedals[0] > _FLOORED, clock
        ):
            self.response.shortfall = 0.0
        # A car that starts on a slope rolls in neutral, and waits for its gear as one that stands.
        self._in_neutral = clock.restarted or (self._in_neutral and self._pushing_for < LAUNCH_DELAY)
        self._in_neutral &= speed < _COASTING
        standing = speed < STANDING_SPEED or (self._in_neutral and not clock.restarted)
        stays = demand.speed < AT_REST and demand.acceleration <= 0.0
        if speed < -_ROLLING_BACK or demand.slowing > _FULL_BRAKING:
            self._hold(_HOLD)
        elif stays and speed < STANDING_SPEED + _STOPPING_JERK * clock.step**2:
            self._hold(_READY if demand.leaves_soon and abs(speed) < STANDING_SPEED else _HOLD)
        else:
            self._pushing_for = self._pushing_for + clock.elapsed if standing else 0.0
            wanted = _with_feedback(demand, forwards, clock.step)
            self._wanted = self._first_push(wanted, demand) if standing else self._eased(wanted, speed, demand, clock)
            dragged = self._wanted < 0.0 and demand.slowing < _FIRM_BRAKING and self.response.gearbox.drags(clock.step)
            pushed = self._wanted * (_LEFT_TO_THE_PEDALS if dragged else 1.0) + pull + self.response.shortfall
            self._pedals = self._press(pushed, forwards, pull, demand)
            if not demand.hurried and self.response.gearbox.surges(clock.step):
                self._pedals = 0.0, self._pedals[1]
            if standing and self._in_neutral and self._pushing_for < LAUNCH_DELAY - _BRAKE_RELEASE:
                self._pedals = self._pedals[0], brake_in_neutral(abs(pull) + abs(speed) / _ROLLING_ENDS)
        self._planned = demand.acceleration
        return self._pedals

    def _hold(self, pedals: tuple[float, float]) -> None:
        self._pedals, self._wanted, self._pushing_for = pedals, 0.0, 0.0

    def _first_push(self, wanted: float, demand: Demand) -> float:
        if wanted <= 0.0:
            return wanted
        stuck = min(_STUCK_JERK * max(self._pushing_for - LAUNCH_DELAY, 0.0), _STUCK_PUSH)
        return (wanted if demand.hurried else min(wanted, _FIRST_PUSH)) + stuck

    def _eased(self, wanted: float, speed: float, demand: Demand, clock: Clock) -> float:
        """Limits the jerk, but for a hurry, firm braking and the release from it."""
        if demand.hurried or clock.restarted or min(demand.acceleration, self._planned) < -_FIRM_BRAKING:
            return wanted
        most = _JERK * clock.elapsed
        eased = min(max(wanted, self._wanted - most), self._wanted + most)
        eased = min(eased, max(wanted, demand.acceleration + _BEHIND_THE_PLAN))
        if speed > _UNDER_WAY:
            eased = max(eased, min(wanted, demand.acceleration - _BEHIND_THE_PLAN))
        return max(eased, min(_easing_out(speed + self._wanted * self.response.lag), -_LAST_BRAKING))

    def _press(self, acceleration: float, speed: float, pull: float, demand: Demand) -> tuple[float, float]:
        gear, slowing = self.response.gearbox.gear, demand.slowing
        throttle, brake = pedals_for(acceleration, speed, gear)
        if slowing > _SLOWING:
            throttle = min(throttle, pedals_for(pull, speed, gear)[0])
            throttle *= min(max((EARNEST_BRAKING - slowing) / (EARNEST_BRAKING - _FIRM_BRAKING), 0.0), 1.0)
        if speed < _WHEEL_LOCK_SPEED and slowing < EARNEST_BRAKING and brake < 1.0:
            throttle = max(throttle, _UNLOCKING_THROTTLE)
        return throttle, brake


def _easing_out(speed: float) -> float:
    """The hardest braking that can still fade to nothing by the time the car stands."""
    return -math.sqrt(2.0 * _STOPPING_JERK * max(speed, 0.0))


def _with_feedback(demand: Demand, speed: float, step: float) -> float:
    """The acceleration that follows the plan and closes the gap to its speed."""
    planned, gap = demand.acceleration, demand.speed - speed
    # No gain may close more than half the gap in a step, or a slow clock would make the speed swing.
    wanted = planned + min(_HURRIED_SPEED_GAIN if demand.hurried else _SPEED_GAIN, 0.5 / max(step, 1e-3)) * gap
    # The car ends its own stop: a brake that faded with the plan's would have to grab again.
    if planned <= 0.0 and demand.speed < min(AT_REST + planned * planned, _LAST_SPEED):
        wanted = min(wanted, _easing_out(speed))
    if demand.hurried:
        most = max(planned + _HURRIED_CATCH_UP, _FREE_ACCELERATION)
    elif planned < -_SLOWING:
        most = _SLOWING_KEPT * planned
    else:
        most = max(min(planned + _CATCH_UP, _COMFORTABLE_ACCELERATION), planned, _FREE_ACCELERATION)
    least = min(planned - _EXTRA_BRAKING, -_FREE_BRAKING) + _SPEED_GAIN * min(gap + _FAR_TOO_FAST, 0.0)
    return min(max(wanted, least), most)
