format_version: 1
description: A cyclist rides straight across the road.
map: Kerbton
mission: {from: {x: -210, y: 111.75}, to: {x: -40, y: 111.75}}
actors:
  cyclist:
    model: bicycle
    at: {ahead: [90, 110], right: [11.5, 12.5], turn: -90}
    when: {ego_arrives_in: 3}
    speed: 4
    reach: 26
expect: {within: 35, clearance: 0.4}
