format_version: 1
description: We follow a car up to a light that stays red for 90 s. Its driver takes 3 s to notice the green. Stay behind it.
map: Kerbton
mission: {from: {x: 1.75, y: 70}, to: {x: 1.75, y: -40}}
actors:
  first:
    at: {x: 1.75, y: 50}
    speed: 6
    careful: true
    script:
      - {when: {travelled: 24}, speed: 0, acceleration: 2}
      - {when: {time: 93}, speed: 9, acceleration: 2}
lights:
  - {ego: red, oncoming: red, cross: green}
  - {when: {time: 90}, ego: green, oncoming: green, cross: red}
expect: {within: 120, clearance: 0.5, max_wrong_way_distance: 0.5}
