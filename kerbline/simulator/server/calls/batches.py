"""`apply_batch`: many commands in one call, each with its own outcome."""

from collections.abc import Callable
from typing import Any

from kerbline.simulator.server.calls import actors, lights, vehicles
from kerbline.simulator.server.calls.table import CALLS
from kerbline.simulator.server.host import Host
from kerbline.simulator.server.wire import Refusal, Shape

SPAWN = 0
_COMMANDS: dict[int, Callable[..., Any]] = {
    1: actors.destroy_actor,
    2: vehicles.apply_control_to_vehicle,
    4: actors.apply_control_to_walker,
    6: actors.set_actor_transform,
    7: actors.set_walker_state,
    8: actors.set_actor_target_velocity,
    9: actors.set_actor_target_angular_velocity,
    10: actors.add_actor_impulse,
    11: actors.add_actor_force,
    14: actors.set_actor_simulate_physics,
    16: vehicles.set_actor_autopilot,
    18: lambda host, actor, lamps: vehicles.set_vehicle_light_state(host, actor, [lamps]),
    19: actors.set_actor_location,
    21: lights.set_traffic_light_state,
}
_UNSUPPORTED = {
    3: "ApplyVehicleAckermannControl",
    5: "ApplyVehiclePhysicsControl",
    12: "ApplyAngularImpulse",
    13: "ApplyTorque",
    15: "SetEnableGravity",
    17: "ShowDebugTelemetry",
    20: "ConsoleCommand",
}


def apply_batch(host: Host, commands: list[Any], tick: bool) -> list[Any]:
    outcomes = [_outcome(host, command) for command in commands]
    if tick:
        host.tick()
    return outcomes


def _outcome(host: Host, command: Any, spawned: int = 0) -> list[Any]:
    try:
        [(kind, fields)] = command
        if kind == SPAWN:
            description, transform, parent, *_, afterwards = fields
            actor = actors.spawn_actor_with_parent(host, description, transform, parent[1] if parent[0] else 0)[0]
            for follower in afterwards:
                _outcome(host, follower, actor)
        elif kind in _COMMANDS:
            actor = spawned or int(fields[0])
            _COMMANDS[kind](host, actor, *fields[1:])
        else:
            raise Refusal(f"Kerbline's server does not support {_UNSUPPORTED.get(kind, 'this command')}")
    except Refusal as error:
        return [[0, [str(error)]]]
    except (TypeError, ValueError, LookupError, ArithmeticError) as error:
        return [[0, [f"malformed command ({error})"]]]
    return [[1, actor]]


CALLS["apply_batch"] = apply_batch, Shape.BARE
