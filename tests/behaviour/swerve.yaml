format_version: 1
description: At 90 km/h a standing car comes into view too late to stop for. The lane to the left is free.
map: Kerbway
mission: {from: {x: 340, y: 8.75}, to: {ahead: 380}, drive_through: true}
actors:
  standing: {model: vehicle.audi.a2, when: {ego_past: 220}, at: {ahead: 262, right: 0.4}}
expect: {within: 35, clearance: 0.15}
