format_version: 1
description: Thread past a crash and roadworks, turn left through oncoming traffic, and find a bay in a car park.
map: Kerbton
mission:
  from: {x: -215, y: 1.75}
  to: {x: 1.75, y: -65}
  park: true
  tail_in: true
actors:
  crashed: {model: vehicle.audi.a2, at: {ahead: 45, right: -0.4, turn: -30}}
  debris: {model: static.prop.box02, at: {ahead: 53, right: -0.6}}
  also_crashed: {model: vehicle.mini.cooper_s, at: {ahead: 66, right: 4.4, turn: 20}}
  cones: {model: cone, at: {ahead: 86, right: 0.4}, number: 4, spacing: 3}
  more_cones: {model: cone, at: {ahead: 110, right: 3.1}, number: 4, spacing: 3}
  row_a: {at: {x: 22.35, y: -89.3, in: bay}, number: 12, spacing: 2.7}
  row_b: {at: {x: 22.35, y: -77.4, in: bay}, number: 11, spacing: 2.86}
  row_c: {at: {x: 22.35, y: -71.2, in: bay}, number: 11, spacing: 2.86}
  before_the_bay: {at: {x: 22.35, y: -59.3, in: bay}, number: 6, spacing: 2.7}
  beyond_the_bay: {at: {x: 41.25, y: -59.3, in: bay}, number: 5, spacing: 2.7}
  row_e: {at: {x: 22.35, y: -53.5, in: bay}, number: 11, spacing: 2.7}
  row_f: {at: {x: 22.35, y: -41.6, in: bay}, number: 11, spacing: 2.7}
  shopper: {model: walker, at: {x: 23.7, y: -61.5, yaw: -90}, reach: 7.5, script: [{when: {ego_within: 11}, speed: 1.3}]}
flows:
  before_the_gap: &oncoming
    at: {x: 130, y: -1.75}
    speed: 11
    spacing: [14, 22]
    reach: 340
    filled: true
    until: {time: 18}
  after_the_gap: {<<: *oncoming, filled: false, when: {time: 25}, until: {time: 45}}
lights:
  - {ego: green, oncoming: green, cross: red}
expect: {within: 150, clearance: 0.2}
