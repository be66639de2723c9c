description: A right turn from a slow street into a faster stream. Speeding up to match it needs its reason logged.
map: Kerbton
mission:
  from: {x: 168.25, y: 68.0, yaw: 90.0}
  via:
  - {x: 165.25, y: 105.25, yaw: 135.0}
  to: {x: 133.0, y: 108.25, yaw: 180.0}
  drive_through: true
flows:
  stream0:
    at: {x: 238.25, y: 42.37, yaw: 90.0}
    speed: 6.58
    spacing: [17.1, 18.03]
    filled: true
    reach: 183.99
lights:
- {route: green}
expect: {within: 37, clearance: 0.15, max_unexcused_speeding: 0.5}
