format_version: 1
description: The light turns yellow too late to stop.
hazard: false
map: Kerbton
mission: {from: {x: -140, y: 5.25}, to: {x: 70, y: 5.25}}
lights:
  - {ego: green, cross: red}
  - {when: {ego_arrives_in: [0.4, 1.1]}, ego: yellow}
  - {when: {after: 3}, ego: red}
expect: {within: 28, max_braking: 4, max_stand_in_junction: 0}
