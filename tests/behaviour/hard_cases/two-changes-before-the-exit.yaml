format_version: 1
description: Two lane changes fall due at speed, just before the exit.
map: Kerbway
mission: {from: {x: 560, y: 1.75}, via: [{x: 810, y: 1.75}], to: {x: 980, y: 13.75}}
expect: {within: 45}
