format_version: 1
description: The car behind is no reason to give up passing two cyclists.
map: Kerbway
mission: {drive_through: true, from: {x: 220, y: 121.75}, to: {x: 350, y: 121.75}}
actors:
  cyclists: {model: bicycle, at: {ahead: 25, right: 0.8}, speed: 2.7, number: 2, spacing: 9}
  behind: {at: {ahead: -14}, careful: true, script: [{speed: 10}]}
expect: {within: 24, clearance: 0.7, may_use_oncoming_lane: true}
