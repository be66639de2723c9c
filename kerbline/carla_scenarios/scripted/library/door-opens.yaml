format_version: 1
description: The driver of a badly parked car opens the door.
map: Kerbton
mission: {from: {x: 20, y: -108.25}, to: {x: 170, y: -108.25}}
actors:
  parked:
    model: vehicle.lincoln.mkz_2020
    at: {ahead: [70, 85], right: [2.3, 2.45]}
    script:
      - {when: {ego_arrives_in: [2.4, 3]}, open_door: left}
expect: {within: 40, clearance: 0.15, may_use_oncoming_lane: true}
