format_version: 1
description: A walker stands on the pavement, 1 m from the lane; drive past.
hazard: false
map: Kerbton
mission: {from: {x: -210, y: 111.75}, to: {x: -40, y: 111.75}}
actors:
  walker: {model: walker, at: {ahead: [80, 110], right: 2.75, turn: [-180, 180]}}
expect: {within: 25, min_passing_speed: 5}
