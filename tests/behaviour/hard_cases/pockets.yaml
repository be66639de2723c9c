format_version: 1
description: Three groups of parked cars with 25 m pockets between them, and a thin oncoming stream. Go from pocket to pocket.
map: Kerbway
mission: {from: {x: 200, y: 121.75}, to: {ahead: 220}, drive_through: true}
actors:
  g1: {model: vehicle.audi.a2, at: {ahead: 45, right: 0.7}, number: 3, spacing: 6}
  g2: {model: vehicle.audi.a2, at: {ahead: 86, right: 0.7}, number: 3, spacing: 6}
  g3: {model: vehicle.audi.a2, at: {ahead: 127, right: 0.7}, number: 3, spacing: 6}
flows:
  oncoming: {model: vehicle.audi.a2, at: {ahead: 400, in: oncoming_lane}, speed: 8, spacing: [110, 120], reach: 430, filled: true}
expect: {within: 150, may_use_oncoming_lane: true}
