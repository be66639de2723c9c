format_version: 1
description: Park in a free bay, then leave the car park.
hazard: false
map: Kerbton
mission: {from: {x: [105, 112], y: 51.75}, to: {x: 128, y: 51.75}, park: true, leave_to: {x: 168.25, y: 75}}
expect: {within: 75, may_use_oncoming_lane: true}
