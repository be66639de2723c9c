format_version: 1
description: A left turn on green across cars that never brake, 1.6 to 2.2 seconds apart. Cross with a run-up.
map: Kerbton
mission: {drive_through: true, from: {x: -80, y: 1.75}, to: {x: 1.75, y: -60}}
flows:
  oncoming: {at: {x: 130, y: -1.75}, speed: 12, spacing: [19, 26], reach: 190, filled: true}
lights:
  - {ego: green, oncoming: green, cross: red}
expect: {within: 150, clearance: 0.15}
