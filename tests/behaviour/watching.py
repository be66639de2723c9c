from kerbline.carla_scenarios.scripted.files import load_scenario
from kerbline.carla_scenarios.scripted.playing import Play
from kerbline.carla_scenarios.trip import run_trip
from kerbline.carla_scenarios.worlds import open_world
from kerbline.config.settings import load_settings


def play_and_watch(name_or_path, *overrides):
    """A scenario's record, and the driver's steps."""
    steps = []

    class Watching(Play):
        def watch(self, step):
            steps.append(step)

    file, settings = load_scenario(name_or_path), load_settings(overrides=overrides)
    with open_world(file.map) as place:
        play = Watching(file, place.road_map)
        return run_trip(place, play.trip(settings), settings, director=play), steps
