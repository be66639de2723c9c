format_version: 1
description: Turn right at a yield sign behind a column on the main road.
map: Kerbton
mission: {from: {x: 160, y: -108.25}, to: {x: 238.25, y: -35}}
flows:
  column: {at: {x: 238.25, y: -175}, speed: [8, 9], spacing: [10, 13], reach: 158, filled: true, until: {time: [7, 9]}}
expect: {within: 40, clearance: 0.5}
