import itertools

import numpy as np

import kerbline as kl
from kerbline.carla_scenarios.scripted.files import load_scenario
from kerbline.carla_scenarios.scripted.playing import Play
from kerbline.learning.collection.expert import CollectingAgent
from kerbline.learning.collection.options import Options


def test_the_route_leads_round_a_stalled_car_before_the_expert_goes_and_is_steady(tmp_path):
    file, settings = load_scenario("stalled-car-in-traffic"), kl.load_settings()
    with kl.open_world(file.map) as place:
        play = Play(file, place.road_map)
        kl.run_trip(place, play.trip(settings), settings, agent=CollectingAgent(tmp_path, Options()), director=play)
    frames = [frame["measurements"] for frame in kl.read_frames(tmp_path)]
    waiting = [each for each in frames if each["kerbline"]["state"] == "waiting_to_overtake" and each["speed"] < 2]
    assert waiting and all(each["route"][14][1] < -2 and abs(each["route_original"][0][1]) < 0.3 for each in waiting)
    routes = [np.c_[each["route"], np.ones(20)] @ np.array(each["ego_matrix"])[:2, [0, 1, 3]].T for each in frames]
    jumps = [
        abs(kl.Path.through(old).project(*point)[1]) for old, new in itertools.pairwise(routes) for point in new[:14]
    ]
    assert max(jumps) < 1.0
