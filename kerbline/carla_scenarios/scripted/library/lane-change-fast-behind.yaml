format_version: 1
description: A lane change falls due as a column of faster cars comes up in the other lane.
map: Kerbway
mission:
  drive_through: true
  from: {x: 200, y: 13.75}
  via: [{x: 400, y: 8.75}, {x: 450, y: 5.25}]
  to: {x: 750, y: 5.25}
flows:
  column: {at: {x: 150, y: 5.25}, when: {ego_past: 60}, until: {after: 4}, speed: [31, 33], spacing: [24, 28], reach: 900}
expect: {within: 41, clearance: 0.5}
