description: A left turn through a stream whose gaps are barely longer than the crossing takes.
map: Kerbton
mission: {drive_through: true, from: {x: -80, y: 1.75}, to: {x: 1.75, y: -60}}
flows:
  oncoming: {at: {x: 130, y: -1.75}, speed: 10, spacing: [23, 26], reach: 190, filled: true}
lights:
  - {ego: green, oncoming: green, cross: red}
expect: {within: 60, clearance: 0.3, max_emergency_stops: 0}
