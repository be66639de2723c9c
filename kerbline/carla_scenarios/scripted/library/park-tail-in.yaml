format_version: 1
description: Reverse into a bay between two cars, with a row of cars opposite.
map: Kerbton
mission: {from: {x: 85, y: 51.75}, to: {x: 116, y: 51.75}, park_at: {x: 116, y: 56.5, in: bay, turn: 180}}
actors:
  before: {at: {x: 110.6, y: 56.5, in: bay, turn: [-2, 2]}, number: 2, spacing: 2.7}
  beyond: {at: {x: 118.7, y: 56.5, in: bay, turn: [-2, 2]}, number: 2, spacing: 2.7}
  opposite: {at: {x: 127.3, y: 43.5, in: bay}, number: 7, spacing: 3.118}
  trolley: {model: static.prop.shoppingcart, at: {x: [104, 107], y: 52.3}}
expect: {within: 60, clearance: 0.05, may_use_oncoming_lane: true}
