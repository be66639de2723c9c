format_version: 1
description: An ambulance comes up behind in our lane and does not go round.
map: Kerbway
mission: {from: {x: 340, y: 5.25}, to: {x: 850, y: 5.25}}
actors:
  ambulance: {model: ambulance, at: {ahead: -20}, when: {ego_past: [50, 70]}, speed: 32, siren: true, careful: true, reach: 900}
  truck: {model: truck, at: {ahead: [30, 40], in: left_lane}, speed: 20, reach: 900}
expect: {within: 45, clearance: 0.4, passed_by: ambulance}
