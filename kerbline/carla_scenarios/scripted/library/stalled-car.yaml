format_version: 1
description: Pass a stalled car through the oncoming lane while a car is released towards us, 40 to 150 m beyond it.
map: Kerbway
mission: {from: {x: 200, y: 121.75}, to: {x: 370, y: 121.75}}
actors:
  stalled: {at: {ahead: 80}}
  oncoming: {at: {ahead: [120, 230], in: oncoming_lane}, when: {ego_past: 50}, speed: 12, careful: true}
expect: {within: 45, clearance: 0.3, may_use_oncoming_lane: true, max_stand_in_oncoming_lane: 2}
