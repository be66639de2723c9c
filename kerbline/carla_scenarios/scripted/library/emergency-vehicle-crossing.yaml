format_version: 1
description: An ambulance waiting on the right sets off across our green light.
map: Kerbton
mission: {from: {x: -130, y: 1.75}, to: {x: 60, y: 1.75}}
actors:
  ambulance:
    model: ambulance
    at: {x: 1.75, y: [31, 34]}
    siren: true
    reach: 120
    script:
      - {when: {ego_arrives_in: 3.1}, speed: 14, acceleration: 8}
lights:
  - {ego: green, oncoming: green, cross: red}
expect: {within: 35, clearance: 0.3}
