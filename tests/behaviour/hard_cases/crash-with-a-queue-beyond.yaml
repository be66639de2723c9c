format_version: 1
description: Crashed cars are passed without delay, though traffic has come to a halt beyond them.
map: Kerbway
mission: {drive_through: true, from: {x: 400, y: 8.75}, to: {x: 540, y: 8.75}}
actors:
  crashed: {at: {ahead: 70, right: 1}, number: 2, spacing: 8}
  queue: {at: {ahead: 96}, speed: 4, script: [{when: {time: 0.5}, speed: 0}, {when: {ego_within: 20}, speed: 15}]}
expect: {within: 24, clearance: 0.3}
