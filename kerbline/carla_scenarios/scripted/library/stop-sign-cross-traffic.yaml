format_version: 1
description: Stop at the sign, then wait for traffic from both sides.
map: Kerbton
mission: {from: {x: 1.75, y: -50}, to: {x: 1.75, y: -165}}
flows:
  from_the_left: {at: {x: -80, y: -108.25}, speed: 8, spacing: [10, 13], reach: 130, filled: true, until: {time: [5, 7]}}
  from_the_right: {at: {x: 80, y: -111.75}, speed: 8, spacing: [10, 13], reach: 130, filled: true, until: {time: [6, 8]}}
expect: {within: 42, clearance: 0.5, max_stand_in_junction: 1}
