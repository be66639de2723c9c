format_version: 1
description: A car that came over the line stands nose to nose with the ego, just short of a stop sign.
map: Kerbton
mission: {from: {x: 1.75, y: -55}, to: {x: 1.75, y: -140}, drive_through: true}
actors:
  wrong: {at: {x: 1.75, y: -98, right: -0.9, turn: 180}, when: {ego_past: 35.5}}
expect: {within: 130, may_use_oncoming_lane: true}
