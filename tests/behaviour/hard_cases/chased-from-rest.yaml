format_version: 1
description: A driver who never brakes comes up from behind as the car sets off. Comfortable acceleration is not enough.
map: Kerbton
mission: {from: {x: -170, y: 5.25}, to: {ahead: 130}, drive_through: true}
actors:
  follower: {at: {ahead: -52}, speed: 13}
expect: {within: 20}
