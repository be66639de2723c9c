format_version: 1
description: A lorry does half the limit, and the other lanes are empty. Pass it on the left, and go back.
map: Kerbway
mission: {from: {x: 340, y: 8.75}, to: {ahead: 520}, drive_through: true}
actors:
  lorry: {model: truck, at: {ahead: 40}, speed: 12, reach: 900}
expect: {within: 32, clearance: 0.8}
