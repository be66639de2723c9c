format_version: 1
description: A slower truck pulls out in front on the motorway.
map: Kerbway
mission: {from: {x: 340, y: 5.25}, to: {x: 800, y: 5.25}, drive_through: true}
actors:
  truck:
    model: truck
    at: {ahead: [15, 22], in: right_lane}
    speed: [13.5, 14.5]
    script:
      - {when: {time: 9, ego_within: [32, 38]}, change_lane: left, over: 45}
expect: {within: 41, clearance: 0.5}
