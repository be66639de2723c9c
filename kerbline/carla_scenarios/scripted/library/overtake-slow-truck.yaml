format_version: 1
description: Overtake a crawling truck on a two-way road once the oncoming car has gone by.
map: Kerbway
mission: {from: {x: 200, y: 121.75}, to: {x: 520, y: 121.75}}
actors:
  truck: {model: truck, at: {ahead: [40, 50]}, speed: [3, 4]}
  oncoming: {at: {ahead: [190, 220], in: oncoming_lane}, speed: 15}
expect: {within: 45, clearance: 0.4, may_use_oncoming_lane: true, max_stand_in_oncoming_lane: 0}
