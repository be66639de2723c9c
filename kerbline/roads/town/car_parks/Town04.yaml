# Known: the bays' middles, from "E2E Parking: Autonomous Parking by the End-to-end Neural Network on the CARLA
# Simulator" (Yang and others). The OpenDRIVE file has nothing of this car park.
# Assumed: the area (out to the streets' pavements and shoulder), both entrances, the bays' size and the side from which
# each is entered. Its kerbs, poles and trees are not known, and none is listed.
format_version: 1
description: The car park of Town04's village.
area: [[264, -241], [306.3, -241], [305.6, -178], [264, -178]]
entrances:
  - {x: 305.8, y: -196, width: 9}
  - {x: 285.6, y: -178, width: 7}
bays:
  - &row
    name: "1"
    x: 298.5
    y: [-235.73, -232.73, -229.53, -226.43, -223.43, -220.23, -217.23, -214.03,
        -210.73, -207.3, -204.23, -201.03, -198.03, -194.9, -191.53, -188.2]
    yaw: 180
    length: 5.2
    width: 3
  - {<<: *row, name: "2", x: 290.9, yaw: 0}
  - {<<: *row, name: "3", x: 280.0, yaw: 180}
  - {<<: *row, name: "4", x: 272.5, yaw: 0}
