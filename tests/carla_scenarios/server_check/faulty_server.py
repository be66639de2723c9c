"""Our server with the faults that its arguments name. It prints its port, and ends when its input is closed."""

import dataclasses
import sys
import threading

from kerbline.simulator import core
from kerbline.simulator.server import calls, episode, host, launch, network, projection, snapshot
from kerbline.simulator.server.calls import world


def wrap(owner, name, change):
    """Replace a function by `change(original, *arguments)`."""
    original = getattr(owner, name)
    setattr(owner, name, lambda *arguments: change(original, *arguments))


def wrap_call(name, change):
    function, shape = calls.CALLS[name]
    calls.CALLS[name] = (lambda *arguments: change(function, *arguments)), shape


def controls(change):
    """`change` alters the controls of every body before each step, and they are put back after it."""

    def step(original, simulation, dt):
        names, bodies = ["throttle", "brake", "steer", "reverse"], simulation.bodies
        asked = {name: bodies[name].copy() for name in names}
        change(bodies)
        original(simulation, dt)
        for name in names:
            simulation.bodies[name] = asked[name]

    wrap(core.Simulation, "step", step)


def scaled(name, factor):
    controls(lambda bodies: bodies[name].__imul__(factor))


def late_launch():
    ticks = [0]

    def hold_back(bodies):
        ticks[0] = ticks[0] + 1 if bodies["throttle"].any() else 0
        bodies["throttle"] *= ticks[0] > 12

    controls(hold_back)


def floating():
    def take(original, snapshots):
        bodies = snapshots._episode.simulation.bodies
        bodies["z"] += 0.5
        taken = original(snapshots)
        bodies["z"] -= 0.5
        return taken

    wrap(snapshot.Snapshots, "take", take)


def renamed_lights():
    def begin(original, snapshots, *arguments):
        original(snapshots, *arguments)
        snapshots._signs["sign_id"] = b"other"

    wrap(snapshot.Snapshots, "__init__", begin)


def late_frames(kind):
    def header(original, server, sender, place):
        server.frame += sender == kind
        made = original(server, sender, place)
        server.frame -= sender == kind
        return made

    wrap(host.Host, "_header", header)


FAULTS = {
    "version": lambda: wrap_call("version", lambda original, server: "0.9.13"),
    "towns": lambda: wrap_call("get_available_maps", lambda original, server: ["/Game/Carla/Maps/Town01"]),
    "traffic lights' ids": renamed_lights,
    "actors' boxes": lambda: wrap(
        episode,
        "actor_box",
        lambda box, actor, body, *rest: box(actor, dataclasses.replace(body, centre=(9, 0, 1)), *rest),
    ),
    "level's boxes": lambda: wrap(
        world,
        "level_box",
        lambda box, body, place, mended: box(body, place._replace(pose=place.pose.moved(20)), mended),
    ),
    "car rests on the ground": floating,
    "launch delay": late_launch,
    "acceleration": lambda: controls(lambda bodies: bodies["throttle"].__imul__(1 + 0.6 * (bodies["reverse"] == 0))),
    "braking": lambda: scaled("brake", 0.5),
    "steering gain": lambda: scaled("steer", 0.6),
    "reverse": lambda: scaled("reverse", False),
    "camera's frame numbers": lambda: late_frames(13),
    "LiDAR's frame numbers": lambda: late_frames(11),
    "GNSS latitude": lambda: wrap(projection.Projection, "degrees", lambda degrees, self, x, y: degrees(self, x, -y)),
}

if __name__ == "__main__":
    for fault in sys.argv[1:]:
        FAULTS[fault]()
    threading.Thread(target=launch.leave_with_parent, daemon=True).start()
    network.serve("Kerbton", None, 0, lambda port: print(port, flush=True))
