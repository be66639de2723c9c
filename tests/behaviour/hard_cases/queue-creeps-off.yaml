format_version: 1
description: The tail of a queue that is moving off is no slow vehicle to overtake.
map: Kerbway
mission: {from: {x: 200, y: 121.75}, to: {x: 330, y: 121.75}, drive_through: true}
actors:
  tail:
    at: {ahead: 25}
    speed: 3
    script: [{when: {time: 1}, speed: 0}, {when: {time: 9}, speed: 12, acceleration: 0.4}]
  head:
    at: {ahead: 33}
    speed: 3
    script: [{when: {time: 1}, speed: 0}, {when: {time: 8}, speed: 12, acceleration: 0.5}]
expect: {within: 45}
