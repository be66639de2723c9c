format_version: 1
description: A car from the left ignores its red light.
map: Kerbton
mission: {from: {x: -130, y: 5.25}, to: {x: 60, y: 5.25}}
actors:
  runner: {at: {x: -1.75, y: [-38.5, -35.5]}, when: {ego_arrives_in: 3.4}, speed: 12, reach: 120}
lights:
  - {ego: green, oncoming: green, cross: red}
expect: {within: 35, clearance: 0.3}
