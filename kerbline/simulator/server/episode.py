"""One loaded world: the simulation, and every actor as clients know it."""

import math
from typing import Any

from kerbline.roads.model import RoadMap
from kerbline.scene.actors import ActorKind
from kerbline.scene.geometry import Pose
from kerbline.simulator.core import Simulation
from kerbline.simulator.server import friction, library
from kerbline.simulator.server.actors import Entry
from kerbline.simulator.server.boxes import actor_box
from kerbline.simulator.server.dormancy import HERO_ROLES, LARGE_MAPS, update_dormancy
from kerbline.simulator.server.projection import Projection
from kerbline.simulator.server.releases import NEWEST, Release
from kerbline.simulator.server.sensors import Sensor, make_sensor
from kerbline.simulator.server.signs import Dashboard, Signs
from kerbline.simulator.server.wire import Place, Refusal, token

MAX_ACTORS = 20_000
"""Besides the map's signs."""
MAX_SENSOR_BYTES = 256 << 20


class Episode:
    def __init__(self, number: int, road_map: RoadMap, first_actor: int, release: Release = NEWEST) -> None:
        self.id, self.release = number, release
        self.road_map, self._projection = road_map, Projection(road_map.geo_reference, release.transverse_mercator)
        self.simulation = Simulation(road_map)
        # Clients keep what they know of an actor id across episodes, so no id is used twice.
        while self.simulation.new_id() < first_actor:
            pass
        self.spectator = Entry(self.simulation.new_id(), "spectator")
        self.signs = Signs(road_map, self.simulation)
        self.entries = {entry.id: entry for entry in (self.spectator, *self.signs.entries)}
        self.bodiless = {self.spectator.id: self.spectator}
        """The spectator and the sensors."""
        self.sensors: dict[int, Sensor] = {}
        self._slippery: dict[int, friction.FrictionTrigger] = {}
        self.dashboards: dict[int, Dashboard] = {}
        self.walks: dict[int, tuple[float, float, float, float, bool]] = {}
        """Each walker's control as it was sent: direction, speed, jump."""
        self._carried: dict[int, Entry] = {}
        self._heroes: dict[int, Entry] = {}

    def entry(self, actor: int) -> Entry:
        if actor not in self.entries:
            raise Refusal(f"actor {actor} not found")
        return self.entries[actor]

    def body(self, actor: int) -> Any:
        if actor not in self.simulation:
            raise Refusal(f"actor {actor} ({self.entry(actor).type_id}) has no body")
        return self.simulation.body(actor)

    def dashboard(self, actor: int) -> Dashboard:
        if actor not in self.dashboards:
            raise Refusal(f"actor {actor} ({self.entry(actor).type_id}) is not a vehicle")
        return self.dashboards[actor]

    def light(self, actor: int) -> int:
        if actor not in self.signs.light_of:
            raise Refusal(f"actor {actor} ({self.entry(actor).type_id}) is not a traffic light")
        return self.signs.light_of[actor]

    def place(self, actor: int) -> Place:
        if actor in self.simulation:
            body = self.simulation.body(actor)
            return Place(Pose(body["x"], body["y"], body["yaw"]), body["z"], body["pitch"])
        entry = self.entry(actor)
        return self.place(entry.parent).carrying(entry.place) if entry.parent else entry.place

    def describe(self, actor: int) -> list[Any]:
        if actor < 0:  # a part of the level
            return Entry(0, self.simulation.level.type_id(actor)).describe()
        return self.entry(actor).describe()

    def is_dormant(self, actor: int) -> bool:
        return actor in self.simulation and bool(self.simulation.body(actor)["guided"])

    def spawn(self, description: Any, place: Place, parent: int, stream_port: int) -> int:
        uid, type_id, rows = description
        # Other clients will be sent this description, so it is rebuilt from checked parts.
        first, last = (kind + self.release.attribute_shift for kind in (library.BOOL, library.COLOUR))
        rows = [[str(name), min(max(int(kind), first), last), str(text)] for name, kind, text in rows]
        attributes = {name: text for name, _, text in rows}
        entry = Entry(0, type_id, int(uid) & 0xFFFFFFFF, rows, parent and self.entry(parent).id, place)
        if len(self.entries) - len(self.signs.entries) >= MAX_ACTORS:
            raise Refusal(f"the world already holds {MAX_ACTORS} actors")
        if parent and self.entries[parent].parent:
            raise Refusal(f"actor {parent} is attached itself; attach to its parent instead")
        blueprint = library.body_for(type_id, attributes)
        if blueprint is None:
            entry.id = self.simulation.new_id()
            if type_id == friction.TRIGGER:
                self._slippery[entry.id] = friction.FrictionTrigger(entry, attributes)
            else:
                if sensor := make_sensor(entry, attributes, self._projection):
                    if sensor.size + sum(other.size for other in self.sensors.values()) > MAX_SENSOR_BYTES:
                        raise Refusal(f"{type_id}: the sensors would send over {MAX_SENSOR_BYTES >> 20} MB a tick")
                    self.sensors[entry.id] = sensor
                entry.token = token(entry.id, stream_port)
            self.bodiless[entry.id] = entry
        else:
            where = self.place(parent).carrying(place) if parent else place
            anywhere = blueprint.kind == ActorKind.PROP or bool(parent)
            actor = self.simulation.spawn(blueprint, where.pose, where.z, force=anywhere)
            if actor is None:
                raise Refusal("Spawn failed because of collision at spawn position")
            entry.id, entry.label = actor, library.label(blueprint)
            entry.box = actor_box(actor, blueprint, where, self.release.mended_boxes)
            if blueprint.kind == ActorKind.WALKER:
                self.walks[actor] = (1.0, 0.0, 0.0, 0.0, False)
            elif blueprint.kind != ActorKind.PROP:
                self.dashboards[actor] = Dashboard()
                if attributes.get("role_name") in HERO_ROLES:
                    self._heroes[actor] = entry
            if parent:
                self.simulation.set_physics(actor, False)
                self.simulation.set_solid(actor, False)
                self._carried[actor] = entry
        self.entries[entry.id] = entry
        return entry.id

    def destroy(self, actor: int) -> None:
        entry = self.entry(actor)
        if entry is self.spectator or entry.type_id.startswith("traffic."):
            raise Refusal(f"actor {actor} ({entry.type_id}) is part of the map")
        for child in (*self.bodiless.values(), *self._carried.values()):
            if child.parent == actor:
                child.place, child.parent = self.place(child.id), 0
                self._carried.pop(child.id, None)
        self.simulation.destroy(actor)
        tables: list[dict[int, Any]] = [self.entries, self.bodiless, self.sensors, self.dashboards, self.walks]
        for table in (*tables, self._carried, self._heroes, self._slippery):
            table.pop(actor, None)

    def move(self, actor: int, place: Place) -> None:
        entry = self.entry(actor)
        if actor in self.bodiless or entry.parent:
            entry.place = place
        else:
            self.body(actor)
            self.simulation.teleport(actor, place.pose, place.z, place.pitch)

    def step(self, dt: float, active_distance: float = math.inf) -> None:
        if self.road_map.name in LARGE_MAPS:
            update_dormancy(self.simulation, self._heroes, active_distance)
        with friction.limited_grip(self.simulation, self._slippery.values(), dt):
            self.simulation.step(dt)
        for actor, entry in self._carried.items():
            place = self.place(entry.parent).carrying(entry.place)
            self.simulation.teleport(actor, place.pose, place.z, place.pitch)
        self.signs.inform(self.dashboards)
