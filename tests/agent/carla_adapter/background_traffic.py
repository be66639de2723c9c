"""Run by a test, in a network namespace of its own."""

from kerbline.agent.carla_adapter.client import connect
from kerbline.agent.carla_adapter.world import CarlaWorld
from kerbline.scene.actors import ActorKind
from kerbline.scene.geometry import Pose
from kerbline.simulator.server.launch import running_server

with running_server("Kerbton") as address:
    for seed in (1, 2):
        with CarlaWorld(address) as world:
            world.spawn_ego(Pose(-80.0, -1.75, 0.0), 0.0)
            world.add_traffic(10, 5, seed)
            for _ in range(60):
                world.tick()
                actors = world.observe().actors
            assert len(world.traffic_ids()) == 10
            assert sum(actors.find(car).speed > 1 for car in world.traffic_ids()) >= 6
            assert sum(actor.kind == ActorKind.WALKER and actor.speed > 0.5 for actor in actors) == 5
    server = connect(address).get_world()
    server.wait_for_tick()
    assert not server.get_actors().filter("vehicle.*") and not server.get_actors().filter("walker.*")
