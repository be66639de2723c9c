format_version: 1
description: After a long wait in a queue and another at the line, green means go and not back out.
map: Kerbton
mission: {from: {x: 1.75, y: 90}, to: {x: 1.75, y: -40}, drive_through: true}
actors:
  queue:
    at: {x: 1.75, y: 24}
    speed: 3
    script: [{when: {time: 1}, speed: 0}, {when: {time: 55}, speed: 12, acceleration: 6}]
lights:
  - {ego: green, oncoming: red, cross: red}
  - {when: {time: 57}, ego: red}
  - {when: {time: 105}, ego: green}
expect: {within: 115}
