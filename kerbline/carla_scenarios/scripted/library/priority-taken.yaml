format_version: 1
description: A car runs its stop sign in front of us.
map: Kerbton
mission: {from: {x: 130, y: -111.75}, to: {x: -45, y: -111.75}}
actors:
  runner: {at: {x: -1.75, y: [-140, -137]}, when: {ego_arrives_in: 3.3}, speed: 8, reach: 100}
expect: {within: 38, clearance: 0.3}
