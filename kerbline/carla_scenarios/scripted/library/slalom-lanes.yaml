format_version: 1
description: Stalled cars block first one lane, then the other, then the first again.
map: Kerbton
mission: {from: {x: -222, y: 5.25}, to: {x: -18, y: 5.25}}
actors:
  first: {at: {ahead: [42, 48]}}
  second: {at: {ahead: [95, 100], in: left_lane}}
  third: {at: {ahead: [147, 153]}}
expect: {within: 55, clearance: 0.3}
