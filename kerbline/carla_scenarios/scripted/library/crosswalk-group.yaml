format_version: 1
description: Walkers cross the zebra from both sides.
map: Kerbton
mission: {from: {x: -160, y: -108.25}, to: {x: -30, y: -108.25}}
actors:
  from_the_right:
    model: walker
    at: {x: -79, y: -103.5, turn: -90}
    number: 3
    spacing: 1
    reach: 14
    script:
      - {when: {ego_arrives_in: [3.3, 3.7]}, speed: [1.3, 1.4]}
  from_the_left:
    model: walker
    at: {x: -78.5, y: -116.5, turn: -90}
    reach: 14
    script:
      - {when: {ego_arrives_in: [2, 3]}, speed: [1.2, 1.5]}
expect: {within: 42, clearance: 0.5}
