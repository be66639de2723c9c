format_version: 1
description: A cyclist brakes steadily across the lane and stops in it, which a kept plan would see too late.
map: Kerbton
mission:
  from: {x: -17.27, y: -5.25, yaw: 180.0}
  to: {ahead: 92.53}
  drive_through: true
actors:
  cover:
    model: vehicle.lincoln.mkz_2020
    at: {ahead: 74.08, right: 2.74}
  crosser:
    model: vehicle.gazelle.omafiets
    at: {ahead: 77.53, right: 3.1, turn: -90.0}
    reach: 10.1
    script:
    - when: {ego_arrives_in: 3.5}
      speed: 3.58
      acceleration: 6.0
    - when: {travelled: 2.6}
      speed: 0.0
    - when: {after: 1.88}
      speed: 3.58
lights:
- {route: green}
expect: {within: 28, clearance: 0.15, max_at_fault_collisions: 0, max_over_max_speed: 0.5, max_unexcused_speeding: 0.5, max_walker_passing_speed: 9.0,
  max_stand_without_cause: 1.0}
