format_version: 1
description: A walker steps off the pavement without looking.
map: Kerbton
mission: {from: {x: -210, y: 111.75}, to: {x: -40, y: 111.75}}
actors:
  walker:
    model: walker
    at: {ahead: [85, 105], right: 3.8, turn: [-95, -85]}
    reach: 10.5
    script:
      - {when: {ego_arrives_in: [2.3, 2.6]}, speed: [1.4, 1.6]}
expect: {within: 35, clearance: 0.4}
