format_version: 1
description: Turn left at an unsigned junction across an oncoming column.
map: Kerbton
mission: {from: {x: 75, y: -201.75}, to: {x: -1.75, y: -145}}
flows:
  column: {at: {x: -110, y: -198.25}, speed: [9, 11], spacing: [10, 13], reach: 160, filled: true, until: {time: [4, 6]}}
expect: {within: 40, clearance: 0.5}
