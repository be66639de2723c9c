format_version: 1
description: A queue in both lanes moves off and stops again, twice.
map: Kerbton
mission: {from: {x: -220, y: 5.25}, to: {x: -70, y: 5.25}}
actors:
  ours:
    at: {ahead: [25, 30]}
    number: 2
    spacing: 10
    script: &waves
      - {speed: 8, acceleration: 2}
      - {when: {time: 6}, speed: 0}
      - {when: {time: 11}, speed: 8, acceleration: 2}
      - {when: {time: 16}, speed: 0}
      - {when: {time: 20}, speed: 12, acceleration: 2}
  beside: {at: {ahead: [4, 9], in: left_lane}, number: 4, spacing: 10, script: *waves}
expect: {within: 45, clearance: 0.8}
