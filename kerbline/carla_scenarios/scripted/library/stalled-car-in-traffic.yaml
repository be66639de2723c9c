format_version: 1
description: Wait behind a stalled van for the one gap in the oncoming traffic.
map: Kerbway
mission: {from: {x: 200, y: 121.75}, to: {x: 330, y: 121.75}}
actors:
  stalled: {model: van, at: {ahead: [60, 70], right: [0, 0.5]}}
flows:
  before_the_gap: &oncoming
    at: {ahead: 240, in: oncoming_lane}
    speed: 14
    spacing: [25, 40]
    reach: 260
    filled: true
    until: {time: 1}
  after_the_gap: {<<: *oncoming, filled: false, when: {time: [13, 15]}, until: {time: 60}}
expect: {within: 42, clearance: 0.3, may_use_oncoming_lane: true, max_stand_in_oncoming_lane: 1}
