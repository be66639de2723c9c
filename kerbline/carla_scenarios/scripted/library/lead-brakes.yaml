format_version: 1
description: The car ahead brakes as hard as it can, waits and drives on.
map: Kerbton
mission: {from: {x: -210, y: 111.75}, to: {x: -30, y: 111.75}}
actors:
  lead:
    at: {ahead: 16}
    script:
      - {speed: 13, acceleration: 2.2}
      - {when: {travelled: [70, 90]}, speed: 0, acceleration: 7}
      - {when: {after: [4, 5]}, speed: 13}
expect: {within: 40, clearance: 1}
