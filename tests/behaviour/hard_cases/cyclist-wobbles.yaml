format_version: 1
description: A cyclist just outside the lane swerves towards it as the ego comes level.
map: Kerbton
mission: {from: {x: -220, y: 5.25}, to: {ahead: 140}, drive_through: true}
actors:
  rider:
    model: bicycle
    at: {ahead: 30, right: 2.3}
    speed: 4
    script:
      - {when: {ego_within: 3.5}, shift_right: -0.9, over: 3}
expect: {within: 30, clearance: 0.25}
