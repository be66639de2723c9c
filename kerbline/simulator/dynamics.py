"""How a vehicle answers its pedals and steering: a single-track model with tyres that slip and saturate."""

import math

from kerbline.scene.kernels import inner
from kerbline.scene.vehicle import VehicleSpec
from kerbline.simulator.bodies import Record
from kerbline.simulator.drivetrain import drive, interpolate, match_gear

_CURVE_SPEEDS, _CURVE_SHARES = zip(*VehicleSpec().steering_curve, strict=True)
_SUBSTEP = 0.01  # s, CARLA's default
_PEDAL_RISE, _PEDAL_FALL, _STEER_RISE, _STEER_FALL = 6.0, 10.0, 2.5, 5.0  # per second, Unreal's input rates
_CORNERING = 84.0  # m/s2 for each radian of slip; both of the MKZ 2020's axles come to this, per kg that they carry
_GRIP = 18.0  # m/s2 sideways. CARLA's tyres grip far better than real ones.


@inner
def _follow(now: float, wanted: float, rise: float, fall: float) -> float:
    most = rise if abs(wanted) > abs(now) and wanted * now >= 0 else fall
    return now + min(max(wanted - now, -most), most)


@inner
def _axle_side_speed(side_speed: float, rolling: float, speed: float, dt: float) -> float:
    """An axle's sideways speed after its tyres have pulled it towards `rolling`, at which they would not slip."""
    pull = (rolling - side_speed) * _CORNERING * dt / (abs(speed) + _CORNERING * dt)
    return side_speed + min(max(pull, -_GRIP * dt), _GRIP * dt)


@inner
def move_vehicle(car: Record, dt: float, response: float) -> None:
    """Advance a vehicle over level or sloping ground. Its mass is lumped on its axles, so each can be solved alone."""
    steps = max(math.ceil(dt / _SUBSTEP - 1e-9), 1)
    h = dt / steps
    cos, sin = math.cos(car.yaw), math.sin(car.yaw)
    car.speed = car.vx * cos + car.vy * sin
    rear = car.vy * cos - car.vx * sin - car.yaw_rate * car.origin_ahead
    front = rear + car.yaw_rate * car.wheelbase
    for _ in range(steps):
        car.throttle_now = _follow(car.throttle_now, car.throttle, _PEDAL_RISE * h, _PEDAL_FALL * h)
        car.brake_now = _follow(car.brake_now, car.brake, _PEDAL_RISE * h, _PEDAL_FALL * h)
        car.steer_now = _follow(car.steer_now, car.steer, _STEER_RISE * h, _STEER_FALL * h)
        if car.constant:
            car.speed = car.constant_ahead
            match_gear(car)
        else:
            drive(car, h, response)
            car.speed -= car.speed * abs(car.speed) * car.yaw_rate**2 / _CORNERING * h  # slipping tyres drag
        lock = car.max_steer * interpolate(abs(car.speed), _CURVE_SPEEDS, _CURVE_SHARES)
        car.wheel_angle = min(max(car.steer_now * lock * response, -1.5), 1.5)
        tan = math.tan(car.wheel_angle)
        curvature = tan / (car.wheelbase + abs(tan) * car.track / 2)  # the angle is the inner wheel's
        turning = car.speed * car.yaw_rate * h
        front, rear = front - turning, rear - turning
        if not car.airborne:
            front = _axle_side_speed(front, car.speed * curvature * car.wheelbase, car.speed, h)
            rear = _axle_side_speed(rear, 0.0, car.speed, h)
        car.yaw_rate = (front - rear) / car.wheelbase
        left = car.constant_left if car.constant else rear + car.yaw_rate * car.origin_ahead
        midway = car.yaw + car.yaw_rate * h / 2
        car.x += (car.speed * math.cos(midway) - left * math.sin(midway)) * h
        car.y += (car.speed * math.sin(midway) + left * math.cos(midway)) * h
        car.yaw += car.yaw_rate * h
    car.yaw = (car.yaw + math.pi) % math.tau - math.pi
    cos, sin = math.cos(car.yaw), math.sin(car.yaw)
    car.vx, car.vy = car.speed * cos - left * sin, car.speed * sin + left * cos
