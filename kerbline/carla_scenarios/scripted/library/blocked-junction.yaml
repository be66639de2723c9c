format_version: 1
description: A queue reaches back to the junction's exit; wait before the junction until it moves.
map: Kerbton
mission: {from: {x: 1.75, y: 70}, to: {x: 1.75, y: -55}}
actors:
  queue:
    at: {x: 1.75, y: [-16.5, -15.5]}
    number: 3
    spacing: 7
    script:
      - {when: {time: [13, 15]}, speed: 10, acceleration: 2}
lights:
  - {ego: green, oncoming: green, cross: red}
expect: {within: 40, clearance: 0.8, max_stand_in_junction: 0.5}
