format_version: 1
description: A child runs out from in front of a parked van.
map: Kerbton
mission: {from: {x: 20, y: -108.25}, to: {x: 170, y: -108.25}}
actors:
  parked: {at: {ahead: 62, in: parking_lane}, number: 2, spacing: 7}
  van: {model: van, at: {ahead: 77, in: parking_lane}}
  child:
    model: child
    at: {ahead: 80.8, in: parking_lane, turn: -90}
    when: {ego_arrives_in: [1.5, 1.7]}
    speed: [1.8, 2.1]
    reach: 11
expect: {within: 35, clearance: 0.2}
