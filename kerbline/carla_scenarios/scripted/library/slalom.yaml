format_version: 1
description: Weave between cars that jut into the lane from either side.
map: Kerbton
mission: {from: {x: -220, y: 5.25}, to: {x: -25, y: 5.25}}
actors:
  on_the_right: {model: vehicle.audi.a2, at: {ahead: [45, 50], right: [1.55, 1.7]}, number: 2, spacing: 64}
  on_the_left: {model: vehicle.audi.a2, at: {ahead: [77, 82], right: [-1.7, -1.55]}, number: 2, spacing: 64}
expect: {within: 45, clearance: 0.2}
