format_version: 1
description: The route changes into a lane that holds a slower car.
map: Kerbton
mission:
  from: {x: -220, y: 5.25}
  via: [{x: -185, y: 5.25}, {x: -155, y: 1.75}]
  to: {x: -25, y: 1.75}
actors:
  slow: {at: {x: [-182, -172], y: 1.75}, speed: [5.5, 7], careful: true}
expect: {within: 40, clearance: 0.5}
