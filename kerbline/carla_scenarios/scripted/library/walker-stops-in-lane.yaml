format_version: 1
description: A walker stops in the middle of our lane for a few seconds.
map: Kerbton
mission: {from: {x: -210, y: 111.75}, to: {x: -50, y: 111.75}}
actors:
  walker:
    model: walker
    at: {ahead: [80, 95], in: pavement, turn: -90}
    reach: 10
    script:
      - {when: {ego_arrives_in: [3.5, 4.2]}, speed: 1.4}
      - {when: {travelled: [2.6, 3.3]}, speed: 0}
      - {when: {after: [4, 5]}, speed: 1.4}
expect: {within: 40, clearance: 0.5, may_use_oncoming_lane: true}
