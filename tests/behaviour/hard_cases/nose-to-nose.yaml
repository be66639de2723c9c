format_version: 1
description: Parked cars on both sides leave one car's width; a careful oncoming driver is on the way. Back out, let it by, and go on.
map: Kerbway
mission: {from: {x: 200, y: 121.75}, to: {ahead: 190}, drive_through: true}
actors:
  ours: {model: vehicle.audi.a2, at: {ahead: 45, right: 0.9}, number: 12, spacing: 7}
  theirs: {model: vehicle.audi.a2, at: {ahead: 48, right: -4.4, turn: 180}, number: 11, spacing: 7}
  oncoming: {model: vehicle.audi.a2, when: {ego_past: 45}, at: {ahead: 175, in: oncoming_lane}, speed: 6, careful: true, script: [{shift_right: -1.6, over: 30}]}
expect: {within: 200, may_use_oncoming_lane: true}
