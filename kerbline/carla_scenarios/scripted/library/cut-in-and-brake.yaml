format_version: 1
description: A car overtakes, cuts in and brakes to a stop.
map: Kerbton
mission: {from: {x: -212, y: 5.25}, to: {x: -18, y: 5.25}}
actors:
  cutter:
    at: {ahead: -8, in: left_lane}
    script:
      - {match_ego: 4}
      - {when: {ego_behind_by: [13, 16]}, change_lane: right, over: 28, speed: 13}
      - {when: {travelled: 28}, speed: 0, acceleration: [3.5, 4.5]}
      - {when: {after: 6}, speed: 13}
expect: {within: 40, clearance: 0.5}
