format_version: 1
description: Join a queue at a red light and leave with it.
map: Kerbton
mission: {from: {x: 1.75, y: 90}, to: {x: 1.75, y: -50}}
actors:
  queue:
    at: {x: 1.75, y: [16, 17]}
    number: 3
    spacing: -7.5
    careful: true
    script:
      - {when: {time: 14.5}, speed: 10, acceleration: 2}
lights:
  - {ego: red, oncoming: red, cross: green}
  - {when: {time: 14}, ego: green, oncoming: green, cross: red}
expect: {within: 40, clearance: 1}
