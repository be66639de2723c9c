import subprocess
import sys

PLAY = """
import sys
from numba.core.dispatcher import Dispatcher
from kerbline.agent.driver import Driver
from kerbline.carla_scenarios.scripted.files import load_scenario
from kerbline.carla_scenarios.scripted.playing import play_scenario
from kerbline.carla_scenarios.worlds import open_world
from kerbline.config.settings import load_settings

late, in_tick, add_overload = set(), False, Dispatcher.add_overload

def noting(kernel, result):
    if in_tick and kernel.py_func.__module__.startswith("kerbline."):
        late.add(kernel.py_func.__qualname__)
    add_overload(kernel, result)

Dispatcher.add_overload = noting

class Watched(Driver):
    ready = False

    def start(self, mission):
        super().start(mission)
        self.ready = True

    def step(self, scene):
        global in_tick
        in_tick = self.ready
        step = super().step(scene)
        in_tick = False
        return step

for name in sys.argv[2:]:
    file = load_scenario(name)
    with open_world(file.map) as place:
        play_scenario(file, place, load_settings(None, [f"planner={sys.argv[1]}"]), 0, Watched)
print(sorted(late))
"""


def test_no_kernel_is_loaded_or_compiled_inside_a_tick():
    """In a process of its own, where no other test has loaded them."""
    scenarios = ["pull-out", "roadworks", "park-angled"]
    done = subprocess.run([sys.executable, "-c", PLAY, "piecewise-jerk", *scenarios], capture_output=True, text=True)
    assert done.stdout.strip() == "[]", done.stderr
