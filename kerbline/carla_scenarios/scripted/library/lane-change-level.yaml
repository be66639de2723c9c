format_version: 1
description: A lane change falls due while a car is level with us at our speed.
map: Kerbton
mission:
  drive_through: true
  from: {x: -222, y: 5.25}
  via: [{x: -150, y: 5.25}, {x: -120, y: 1.75}]
  to: {x: -18, y: 1.75}
actors:
  level:
    at: {ahead: [-2, 2], in: left_lane}
    script:
      - {match_ego: 0}
      - {when: {ego_past: 55}, speed: 13.5, acceleration: 1}
expect: {within: 31, clearance: 0.5}
