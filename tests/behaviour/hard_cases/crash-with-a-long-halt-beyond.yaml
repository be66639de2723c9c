format_version: 1
description: Traffic has stood just beyond a crash for so long that it counts as parked. The first gap is still taken, and not given up a tick later.
map: Kerbway
mission: {drive_through: true, from: {x: 200, y: 121.75}, to: {x: 340, y: 121.75}}
actors:
  crashed: {model: vehicle.audi.a2, at: {ahead: 60, right: 0.8}, number: 3, spacing: 8}
  queue: {model: vehicle.audi.a2, at: {ahead: 90}, speed: 2, script: [{when: {after: 1.2}, speed: 0}, {when: {ego_within: 20}, speed: 12}]}
flows:
  oncoming: {at: {ahead: 180, in: oncoming_lane}, speed: 12, spacing: [25, 35], reach: 200, filled: true, until: {time: 18}}
expect: {within: 42, clearance: 0.3, may_use_oncoming_lane: true}
