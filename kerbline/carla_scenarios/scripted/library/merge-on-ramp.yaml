format_version: 1
description: Join a slow, steady stream from the on-ramp.
map: Kerbway
mission: {from: {x: 150, y: 14.4}, to: {x: 480, y: 8.75}}
flows:
  stream: {at: {x: 60, y: 8.75}, speed: [11, 13], spacing: [36, 46], reach: 480, filled: true}
expect: {within: 45, clearance: 0.5}
