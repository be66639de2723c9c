format_version: 1
description: Follow a slow car through bends, with oncoming traffic that forbids overtaking.
map: Kerbton
mission: {from: {x: 20, y: -198.25}, to: {ahead: 125}}
actors:
  slow: {at: {ahead: [15, 20]}, speed: [4.5, 5]}
flows:
  oncoming: {at: {ahead: 280, in: oncoming_lane}, speed: 8, spacing: [28, 36], reach: 280, filled: true}
expect: {within: 40, clearance: 0.5}
