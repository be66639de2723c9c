description: A parked car, and oncoming gaps that fit only if the car hurries from its launch until it is past.
map: Kerbway
mission: {drive_through: true, from: {x: 986.81, y: 238.25, yaw: 180}, to: {ahead: 95}}
actors:
  blockage: {model: vehicle.audi.a2, at: {ahead: 46.85, right: 0.47}}
flows:
  oncoming:
    {at: {x: 785.1, y: 241.75, yaw: 0}, speed: 10.39, spacing: [34.17, 40.34], reach: 201.71, filled: true, until: {time: 17.33}}
lights:
  - {route: green}
expect: {within: 70, clearance: 0.15, max_emergency_stops: 0, may_use_oncoming_lane: true}
