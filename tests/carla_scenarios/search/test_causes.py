from kerbline.carla_scenarios.criteria.infraction import Infraction, Kind
from kerbline.carla_scenarios.records import make_record
from kerbline.carla_scenarios.search.causes import Cause, cause_of


def test_a_car_that_arrives_as_its_time_runs_out_is_too_slow():
    record = make_record("late", 100.0, [Infraction(Kind.ROUTE_TIMEOUT, 60.0, 0.0, 0.0, "Route timeout.")])
    assert not record["kerbline"]["success"]
    assert cause_of(record, "lane_keeping", "lane_keeping", stuck=False) == Cause("too slow")
