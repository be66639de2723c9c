format_version: 1
description: Pass two slow cyclists at the side of a two-way road.
map: Kerbway
mission: {from: {x: 200, y: 121.75}, to: {x: 450, y: 121.75}}
actors:
  cyclists: {model: bicycle, at: {ahead: [50, 60], right: [0.8, 1]}, speed: [3, 4], number: 2, spacing: 8}
  oncoming: {at: {ahead: [170, 200], in: oncoming_lane}, speed: 14}
expect: {within: 42, clearance: 0.7, may_use_oncoming_lane: true}
