"""The rules of the road, one a file. Each reads the frame and gives stops, speed caps or bounds."""

from kerbline.behaviour.constraints import Rule
from kerbline.behaviour.rules.after_contact import AfterContact
from kerbline.behaviour.rules.caution import Caution
from kerbline.behaviour.rules.crosswalk import Crosswalk
from kerbline.behaviour.rules.give_room import GiveRoom
from kerbline.behaviour.rules.give_way import GiveWayAtZones
from kerbline.behaviour.rules.keep_clear import KeepJunctionClear
from kerbline.behaviour.rules.occlusion import Occlusion
from kerbline.behaviour.rules.shared_lane import SharedLane
from kerbline.behaviour.rules.sight import WithinSight
from kerbline.behaviour.rules.speed_limit import MatchStream
from kerbline.behaviour.rules.stop_sign import StopSigns
from kerbline.behaviour.rules.traffic_light import TrafficLights


def all_rules() -> list[Rule]:
    return [
        TrafficLights(),
        StopSigns(),
        GiveWayAtZones(),
        Crosswalk(),
        KeepJunctionClear(),
        SharedLane(),
        Caution(),
        Occlusion(),
        WithinSight(),
        GiveRoom(),
        MatchStream(),
        AfterContact(),
    ]
