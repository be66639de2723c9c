format_version: 1
description: Reach the exit through a slow stream in the right lane.
map: Kerbway
mission:
  from: {x: 600, y: 5.25}
  via: [{x: 700, y: 5.25}, {x: 750, y: 8.75}]
  to: {x: 980, y: 13.75}
flows:
  stream: {at: {x: 520, y: 8.75}, speed: [12, 14], spacing: [34, 44], reach: 480, filled: true}
expect: {within: 48, clearance: 0.5}
