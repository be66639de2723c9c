format_version: 1
description: Join a slow, steady stream from the on-ramp.
map: Kerbway
mission: {from: {x: 172, y: 13.75}, to: {x: 480, y: 8.75}, drive_through: true}
flows:
  stream: {at: {x: 60, y: 8.75}, speed: [11, 13], spacing: [36, 46], reach: 480, filled: true}
expect: {within: 41, clearance: 0.5}
