format_version: 1
description: Start too close behind a stalled truck to steer round it, and reverse first.
map: Kerbway
mission: {from: {x: 200, y: 121.75}, to: {x: 310, y: 121.75}}
actors:
  truck: {model: vehicle.carlamotors.carlacola, at: {ahead: [5.7, 6.1]}}
expect: {within: 45, clearance: 0.15, may_use_oncoming_lane: true}
