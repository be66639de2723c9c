format_version: 1
description: Park nose first between two cars, after a walker has crossed the mouth of the bay.
map: Kerbton
mission: {from: {x: 61.75, y: 85}, to: {x: 98, y: 51.75}, park_at: {x: 105.2, y: 56.5, in: bay}}
actors:
  before: {at: {x: 99.8, y: 56.5, in: bay}, number: 2, spacing: 2.7}
  beyond: {at: {x: 107.9, y: 56.5, in: bay}, number: 2, spacing: 2.7}
  walker:
    model: walker
    at: {x: 105.2, y: 53.4, turn: -90}
    reach: 7
    script:
      - {when: {ego_within: 12}}
      - {when: {after: [9, 10]}, speed: 1.2}
expect: {within: 60, clearance: 0.05, may_use_oncoming_lane: true}
