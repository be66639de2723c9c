format_version: 1
description: A queue crawls in the next lane. Pass it no more than 50 km/h faster, since any of its cars may pull out.
map: Kerbway
mission: {from: {x: 340, y: 8.75}, to: {ahead: 420}, drive_through: true}
actors:
  slow: {when: {ego_past: 100}, at: {ahead: 260, in: left_lane}, speed: 4, number: 8, spacing: 12}
expect: {within: 40, max_passing_speed: 18}
