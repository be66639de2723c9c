"""Which side of the road a map's traffic keeps to."""

from kerbline.roads.lanes import Lane


def kerb_side(lane: Lane) -> int:
    """-1 where traffic keeps right and 1 where it keeps left. Lanes with negative ids lie right of OpenDRIVE's s."""
    return -1 if (lane.road_s[-1] > lane.road_s[0]) == (lane.lane_id < 0) else 1
