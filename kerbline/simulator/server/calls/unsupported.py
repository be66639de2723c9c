"""Calls that only change the picture, and calls that the server cannot do."""

from functools import partial
from typing import Any

from kerbline.simulator.server.calls.table import CALLS
from kerbline.simulator.server.host import Host
from kerbline.simulator.server.wire import Refusal, Shape

_COSMETIC = """draw_debug_shape clear_debug_shape clear_debug_string update_lights_state update_day_night_cycle
    load_map_layer unload_map_layer enable_environment_objects show_vehicle_debug_telemetry set_wheel_steer_direction
    set_wheel_pitch_angle blend_pose get_pose_from_animation set_bones_transform stop_recorder stop_replayer"""

# Why not: the calls that would return a value, and those that would not.
_REFUSED = {
    "does not render": (
        """get_names_of_all_objects get_gbuffer_token are_gbuffers_enabled get_light_boxes cast_ray get_bones_transform
        get_actor_component_world_transform get_actor_component_relative_transform get_actor_component_names
        get_actor_bone_world_transforms get_actor_bone_relative_transforms get_actor_bone_names
        get_vehicle_bone_world_transforms get_actor_socket_world_transforms get_actor_socket_relative_transforms
        get_actor_socket_names get_wheel_pitch_angle""",
        "apply_color_texture_to_objects apply_float_color_texture_to_objects enable_gbuffers set_ignored_vehicles",
    ),
    "has no recorder": (
        "start_recorder show_recorder_file_info show_recorder_collisions show_recorder_actors_blocked replay_file",
        "set_replayer_time_factor set_replayer_ignore_hero set_replayer_ignore_spectator",
    ),
    "has no navigation mesh or other files": ("get_navigation_mesh request_file", ""),
    "has one fixed, flat physics model": (
        "get_ackermann_controller_settings get_telemetry_data",
        """apply_physics_control apply_ackermann_control_to_vehicle apply_ackermann_controller_settings enable_carsim
        use_carsim_road enable_chrono_physics restore_physx_physics add_actor_angular_impulse add_actor_torque
        add_actor_impulse_at_location add_actor_force_at_location set_actor_enable_gravity set_imui_gravity
        set_actor_dead""",
    ),
    "has no ROS or V2X": ("is_sensor_enabled_for_ros", "enable_sensor_for_ros disable_sensor_for_ros send"),
}


def _accept(host: Host, *arguments: Any) -> None:
    """There is nothing to see, so there is nothing to do."""


def _refuse(reason: str, host: Host, *arguments: Any) -> None:
    raise Refusal(f"Kerbline's server {reason}")


CALLS.update(dict.fromkeys(_COSMETIC.split(), (_accept, Shape.VOID)))
for _reason, (_with_value, _without) in _REFUSED.items():
    CALLS.update(dict.fromkeys(_with_value.split(), (partial(_refuse, _reason), Shape.VALUE)))
    CALLS.update(dict.fromkeys(_without.split(), (partial(_refuse, _reason), Shape.VOID)))
