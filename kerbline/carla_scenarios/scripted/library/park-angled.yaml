format_version: 1
description: Take the one free angled bay in a row.
map: Kerbton
mission: {from: {x: 150, y: 48.25}, to: {x: 118, y: 48.25}, park: true}
actors:
  before: {at: {x: 133.5, y: 43.5, in: bay, turn: [-2, 2]}, number: 8, spacing: 3.118}
  beyond: {at: {x: 105.4, y: 43.5, in: bay, turn: [-2, 2]}, number: 3, spacing: 3.118}
  opposite: {at: {x: 102.5, y: 56.5, in: bay}, number: 12, spacing: 2.7}
expect: {within: 55, clearance: 0.05, may_use_oncoming_lane: true}
