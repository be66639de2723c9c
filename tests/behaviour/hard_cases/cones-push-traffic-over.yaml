format_version: 1
description: Cones narrow the oncoming lane, and a car that stood beyond them sets off and swings over the line.
map: Kerbway
mission: {from: {x: 200, y: 121.75}, to: {x: 340, y: 121.75}, drive_through: true}
actors:
  cones: {model: cone, at: {ahead: 40, right: -3.9}, number: 10, spacing: 5}
  oncoming:
    at: {ahead: 100, in: oncoming_lane}
    script: [{when: {ego_within: 14}, speed: 8, acceleration: 5, shift_right: -1.7, over: 4}]
expect: {within: 30, clearance: 0.2}
