format_version: 1
description: A car from the on-ramp joins our lane without giving way.
map: Kerbway
mission: {from: {x: 60, y: 8.75}, to: {x: 480, y: 8.75}, drive_through: true}
actors:
  joiner: {at: {x: [245, 252], y: 13.75}, when: {ego_past: 120}, speed: [14, 15.5]}
expect: {within: 36, clearance: 0.5}
