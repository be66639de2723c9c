format_version: 1
description: Turn left on green through the one gap in the oncoming traffic.
map: Kerbton
mission: {from: {x: -80, y: 1.75}, to: {x: 1.75, y: -60}}
flows:
  before_the_gap: &oncoming
    at: {x: 130, y: -1.75}
    speed: 11
    spacing: [10, 13]
    reach: 190
    filled: true
    until: {time: 3}
  after_the_gap: {<<: *oncoming, filled: false, when: {time: [11, 12]}, until: {time: 60}}
lights:
  - {ego: green, oncoming: green, cross: red}
expect: {within: 40, clearance: 0.5}
