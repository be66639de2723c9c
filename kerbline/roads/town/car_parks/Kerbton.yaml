format_version: 1
description: Off High Street. Two aisles form a loop round a row of pillars, and a wall makes the third a dead end.
area: [[12, -92], [62, -92], [62, -56.4], [54, -56.4], [54, -38.9], [12, -38.9]]
entrances:
  - {x: 12, y: -65.25, width: 8}
bays:
  - {name: A, x: 22.35, y: -89.3, to: {x: 52.05, y: -89.3}, number: 12, yaw: -90}
  - {name: B, x: &between_pillars [22.35, 25.05, 27.75, 31.25, 33.95, 36.65, 39.35, 42.05, 45.55, 48.25, 50.95], y: -77.4, yaw: 90}
  - {name: C, x: *between_pillars, y: -71.2, yaw: -90}
  - {name: D, x: 22.35, y: -59.3, to: {x: 52.05, y: -59.3}, number: 12, yaw: 90}
  - {name: E, x: 22.35, y: -53.5, to: {x: 49.35, y: -53.5}, number: 11, yaw: -90}
  - {name: F, x: 22.35, y: -41.6, to: {x: 49.35, y: -41.6}, number: 11, yaw: 90}
obstacles:
  - {x: 37, y: -92.2, length: 50.8, width: 0.4}
  - {x: 62.2, y: -74.1, length: 0.4, width: 35.8}
  - {x: 41.5, y: -56.4, length: 41, width: 0.4}
  - {x: 54.2, y: -47.35, length: 0.4, width: 17.7}
  - {x: 32.8, y: -38.7, length: 42.4, width: 0.4}
  - {x: 11.8, y: -80.75, length: 0.4, width: 22.5, height: 0.9}
  - {x: 11.8, y: -49.95, length: 0.4, width: 22.1, height: 0.9}
  - {kind: pillar, x: 20.6, y: -79.2}
  - {kind: pillar, x: 29.5, y: -79.2}
  - {kind: pillar, x: 43.8, y: -79.2}
  - {kind: pillar, x: 52.7, y: -79.2}
  - {kind: pillar, x: 20.6, y: -69.4}
  - {kind: pillar, x: 29.5, y: -69.4}
  - {kind: pillar, x: 43.8, y: -69.4}
  - {kind: pillar, x: 52.7, y: -69.4}
