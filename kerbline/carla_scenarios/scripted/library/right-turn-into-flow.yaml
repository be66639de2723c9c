format_version: 1
description: Turn right on green into a stream that does not slow down.
map: Kerbton
mission: {from: {x: 1.75, y: 70}, to: {x: 110, y: 5.25}}
flows:
  before_the_gap: &stream
    at: {x: -110, y: 5.25}
    speed: 10
    spacing: [10, 13]
    reach: 320
    filled: true
    until: {time: 2}
  after_the_gap: {<<: *stream, filled: false, when: {time: [10, 11]}, until: {time: 14}, careful: true}
lights:
  - {ego: green, oncoming: green, cross: green}
expect: {within: 45, clearance: 0.5}
