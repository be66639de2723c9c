format_version: 1
description: A queue stands just past a junction that is 60 m long. The car waits outside, and names the queue.
map: Kerbway
mission: {from: {x: 240, y: 5.25}, to: {x: 380, y: 5.25}, drive_through: true}
actors:
  queue: {at: {x: 334, y: 5.25}, script: [{when: {time: 17}, speed: 12, acceleration: 2}]}
expect: {within: 45, max_stand_in_junction: 0.5, max_stand_without_cause: 1}
