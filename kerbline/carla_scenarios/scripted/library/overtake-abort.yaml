format_version: 1
description: A fast car appears just as an overtake of two slow trucks begins.
map: Kerbway
mission: {from: {x: 200, y: 121.75}, to: {x: 500, y: 121.75}}
actors:
  trucks: {model: truck, at: {ahead: 50}, speed: 3.5, number: 2, spacing: 12}
  oncoming: {at: {ahead: [170, 190], in: oncoming_lane}, when: {ego_past: [38, 46]}, speed: 18}
expect: {within: 55, clearance: 0.3, may_use_oncoming_lane: true, max_stand_in_oncoming_lane: 1}
