format_version: 1
description: The bays nearest the route's end hold cars that are scenery, not vehicles; take another.
map: Kerbton
mission: {from: {x: 78, y: 51.75}, to: {x: 110, y: 51.75}, park: true}
actors:
  scenery: {model: static.prop.mesh, at: {x: [103, 106], y: 56.5, in: bay}, number: 6, spacing: 2.7}
  opposite: {at: {x: 118, y: 43.5, in: bay}, number: 6, spacing: 3.118}
expect: {within: 60, clearance: 0.05, may_use_oncoming_lane: true}
