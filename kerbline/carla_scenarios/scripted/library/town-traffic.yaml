format_version: 1
description: Cross the town's centre among background cars and walkers.
hazard: false
map: Kerbton
mission: {from: {x: [-120, -100], y: 5.25}, to: {x: -1.75, y: 80}}
traffic: {cars: 40, walkers: 20}
expect: {within: 90}
