format_version: 1
description: A walker crosses the street that we turn into.
map: Kerbton
mission: {from: {x: -100, y: 5.25}, to: {x: -1.75, y: 70}}
actors:
  walker:
    model: walker
    at: {x: -1.75, y: [14, 17], in: pavement, turn: -90}
    reach: 9.5
    script:
      - {when: {ego_arrives_in: [2, 2.3]}, speed: [1.3, 1.5]}
lights:
  - {ego: green, oncoming: green, cross: red}
expect: {within: 38, clearance: 0.4}
