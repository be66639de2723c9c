format_version: 1
description: Turn left at an unsigned junction across an oncoming column.
map: Kerbton
mission: {from: {x: -241.75, y: -168}, to: {x: -180, y: -108.25}}
flows:
  column: {at: {x: -238.25, y: -15}, speed: [9, 11], spacing: [10, 13], reach: 160, filled: true, until: {time: [4, 6]}}
expect: {within: 40, clearance: 0.5}
