format_version: 1
description: Turn round on the avenue once the oncoming column has passed.
map: Kerbton
mission: {from: {x: -110, y: 1.75}, u_turn: true, to: {x: -200, y: -1.75}}
flows:
  inner: {at: {x: -30, y: -1.75}, speed: 10, spacing: [10, 13], reach: 195, filled: true, until: {time: [1, 3]}}
  outer: {at: {x: -30, y: -5.25}, speed: 10, spacing: [10, 13], reach: 195, filled: true, until: {time: [1, 3]}}
expect: {within: 45, clearance: 0.3}
