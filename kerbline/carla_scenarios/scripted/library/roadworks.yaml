format_version: 1
description: Cones close our lane while cars pass in the other.
map: Kerbton
mission: {from: {x: -205, y: 5.25}, to: {x: -25, y: 5.25}}
actors:
  trailer: {model: static.prop.trafficwarning, at: {ahead: 85, turn: 90}}
  cones: {model: cone, at: {ahead: 89, right: -1.5}, number: 8, spacing: 2.5}
flows:
  passing: {at: {x: -226, y: 1.75}, speed: [12, 13.5], spacing: [18, 26], reach: 210, until: {time: [6, 8]}, careful: true}
expect: {within: 45, clearance: 0.3}
