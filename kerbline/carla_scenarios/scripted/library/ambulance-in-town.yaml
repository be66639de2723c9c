format_version: 1
description: Let an ambulance by on the avenue.
map: Kerbton
mission: {from: {x: -190, y: 1.75}, to: {x: 90, y: 1.75}}
actors:
  ambulance: {model: ambulance, at: {ahead: -32}, when: {ego_past: [25, 35]}, speed: 20, siren: true, careful: true}
lights:
  - {ego: green, oncoming: green, cross: red}
expect: {within: 45, clearance: 0.3, passed_by: ambulance}
