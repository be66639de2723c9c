format_version: 1
description: The light turns yellow while there is room to stop.
hazard: false
map: Kerbton
mission: {from: {x: -140, y: 5.25}, to: {x: 50, y: 5.25}}
lights:
  - {ego: green, cross: red}
  - {when: {ego_arrives_in: [3.2, 3.8]}, ego: yellow}
  - {when: {after: 3}, ego: red}
  - {when: {after: 6}, ego: green}
expect: {within: 35, max_braking: 4.5, max_stand_in_junction: 0}
