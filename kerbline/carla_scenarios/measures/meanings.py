"""What each figure means to a reader, and the bound past which a run deserves a look. Only `expect` fails a run."""

from typing import NamedTuple

from kerbline.carla_scenarios.measures.figures import Figure


class Meaning(NamedTuple):
    text: str = ""
    limit: float | None = None
    """None where a sound drive can have any value."""


_MEANINGS = {
    "at_fault_collisions": Meaning("Actors that the moving car ran into.", 0),
    "time_to_collision": Meaning("If all had kept their velocity; 3 s at most. Short when parking, too.", 0.95),
    "clearance": Meaning("The smallest gap between the car and any actor.", 0.15),
    "walker_passing_speed": Meaning("The highest speed within 2 m of a walker.", 9),
    "speeding": Meaning("The most by which it passed the map's limit, with or without a reason."),
    "unexcused_speeding": Meaning("The same, leaving out finishing a move and matching a stream.", 0.5),
    "over_max_speed": Meaning("The most by which it passed the speed that the settings allow.", 0.5),
    "speed_limit_compliance": Meaning("100% if it never sped; 0% if it was 2.23 m/s over on average."),
    "off_drivable_area": Meaning("The furthest that a corner of the car left the road and the bays.", 0.3),
    "wrong_way_distance": Meaning("Includes reversing into a bay and overtaking in the oncoming lane."),
    "wrong_way_in_a_second": Meaning("The most of that distance in any one second."),
    "solid_lines_crossed": Meaning("Out and back is two. Going round an obstacle may need it."),
    "progress": Meaning("Not completion: 100% is a car that holds the speed limit and never stops."),
    "comfortable_windows": Meaning("Seconds within every bound on acceleration and jerk. Launches count against it."),
    "nuplan_comfort": Meaning("The same bounds on smoother signals, for comparing with nuPlan's results."),
    "braking": Meaning("Over half a second. Past the bound it is an emergency stop.", 4.05),
    "emergency_stops": Meaning("Times that braking passed 4.05 m/s². A hazard may call for one."),
    "emergency_stops_without_cause": Meaning("Those with no actor in the way and no red light.", 0),
    "backing_without_cause": Meaning("Reversing with nothing in the way, and no place to park in.", 0),
    "stand_without_cause": Meaning("Standing for nothing that the driver names and the world confirms.", 1),
    "stand_in_junction": Meaning("Includes waiting to turn across traffic."),
    "stand_on_crosswalk": Meaning("With any part of the car on it."),
    "stand_in_oncoming_lane": Meaning("With any part of the car in it."),
}


def meaning_of(figure: Figure) -> Meaning:
    return _MEANINGS.get(figure.name, Meaning())


def is_past_limit(figure: Figure, value: float) -> bool:
    limit = meaning_of(figure).limit
    return limit is not None and (value < limit if figure.bound == "min" else value > limit)
