format_version: 1
description: The car ahead swerves away late from a stalled one.
map: Kerbton
mission: {from: {x: -220, y: 5.25}, to: {x: -20, y: 5.25}}
actors:
  stalled: {at: {ahead: 130}}
  lead:
    at: {ahead: 25}
    script:
      - {speed: 12.5, acceleration: 2}
      - {when: {travelled: [76, 81]}, change_lane: left, over: 20}
expect: {within: 40, clearance: 0.3}
