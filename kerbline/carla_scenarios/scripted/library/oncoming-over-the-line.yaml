format_version: 1
description: Oncoming cars run wide into our lane; keep right.
map: Kerbway
mission: {from: {x: 200, y: 121.75}, to: {x: 420, y: 121.75}}
actors:
  wide:
    model: vehicle.lincoln.mkz_2020
    at: {ahead: [170, 190], in: oncoming_lane, right: [-1.85, -1.75]}
    speed: [9, 11]
    number: 2
    spacing: 40
expect: {within: 40, clearance: 0.1}
