format_version: 1
description: A slow car at 30 degrees has its middle in the next lane and its nose in ours.
map: Kerbton
mission: {from: {x: -220, y: 5.25}, to: {x: -40, y: 5.25}}
actors:
  angled:
    model: vehicle.lincoln.mkz_2020
    at: {ahead: [80, 95], right: [-2.6, -2.3], turn: 30}
    script:
      - {when: [{ego_arrives_in: 4}, {ego_within: 30}], speed: [0.2, 0.4]}
      - {when: {after: 7}, speed: 3}
      - {when: {travelled: 14}, remove: true}
expect: {within: 45, clearance: 0.2}
