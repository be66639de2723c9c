format_version: 1
description: Join a stream that never brakes, with gaps that must be entered at its own speed.
map: Kerbway
mission: {drive_through: true, from: {x: 180, y: 13.75}, to: {x: 400, y: 8.75}}
flows:
  stream: {at: {x: 60, y: 8.75}, speed: 15, spacing: [30, 40], reach: 480, filled: true}
expect: {within: 35, clearance: 0.3}
