format_version: 1
description: Turn left across oncoming cars that ignore their own stop sign.
map: Kerbton
mission: {from: {x: 1.75, y: -65}, to: {x: -45, y: -111.75}}
flows:
  stream: {at: {x: -1.75, y: -185}, speed: 12, spacing: [26, 32], reach: 130, filled: true, until: {time: 12}}
expect: {within: 40, clearance: 0.3}
