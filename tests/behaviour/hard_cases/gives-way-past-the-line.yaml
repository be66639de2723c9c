format_version: 1
description: On green, a walker stands just inside the junction until the light has turned red. Wait before the line.
map: Kerbton
mission: {from: {x: -70, y: 5.25}, to: {x: 40, y: 5.25}, drive_through: true}
actors:
  walker: {model: walker, at: {x: -3.5, y: 5.25, yaw: 90}, script: [{when: {time: 16}, speed: 1.5}]}
lights:
  - {ego: green, cross: red}
  - {when: {time: 14}, ego: red}
  - {when: {time: 24}, ego: green}
expect: {within: 45, max_stand_in_junction: 0.1}
