format_version: 1
description: Leave a kerbside bay between two cars once the traffic has passed.
map: Kerbton
mission: {from: {x: 107, y: -105.25, in: bay}, to: {x: 190, y: -108.25}}
actors:
  behind: {at: {x: [100, 100.5], y: -105.25}}
  in_front: {at: {x: [113.7, 114.5], y: -105.25}}
flows:
  passing: {at: {x: 50, y: -108.25}, speed: 9, spacing: [12, 16], reach: 175, filled: true, until: {time: [1, 3]}}
expect: {within: 50, clearance: 0.05, may_use_oncoming_lane: true}
