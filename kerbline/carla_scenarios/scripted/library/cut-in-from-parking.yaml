format_version: 1
description: A parked car pulls out just ahead.
map: Kerbton
mission: {from: {x: 20, y: -108.25}, to: {x: 190, y: -108.25}}
actors:
  parked: {at: {ahead: 61, in: parking_lane}, number: 2, spacing: 7}
  leaver:
    at: {ahead: [76, 80], in: parking_lane}
    script:
      - {when: {ego_arrives_in: [2.4, 2.8]}, change_lane: left, over: 9, speed: 5.5, acceleration: 2.5}
      - {when: {after: 8}, speed: 11}
expect: {within: 40, clearance: 0.3, may_use_oncoming_lane: true}
