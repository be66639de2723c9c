"""One recorded tick seen from above."""

import math
import textwrap
from collections.abc import Iterator, Sequence

import cv2
import numpy as np

from kerbline.agent.recording import Recording
from kerbline.agent.recording.messages import Tick
from kerbline.agent.recording.palette import PALETTE, lit_lamps, state_colour
from kerbline.roads.drawing import View, bgr, draw_shapes, fill, stroke
from kerbline.scene.actors import Actor, ActorKind, X, Y
from kerbline.scene.explanation import VehicleLights
from kerbline.scene.frames import to_carla
from kerbline.scene.geometry import Array, Box
from kerbline.scene.scene import LightState
from kerbline.scene.vehicle import VehicleSpec

INK, PAPER = "#1c2128", "#ffffff"
LINE_HEIGHT = 17
_DETAIL_ROWS = 4
_LABEL_SCALE = 0.38
_SMALLEST_HALF_SIZE = 0.35
_OTHER_LEVEL = 4.0


class BirdsEye:
    """Draws the ticks of one recording."""

    def __init__(self, recording: Recording) -> None:
        self.recording = recording
        extents = [(*shape.points.min(axis=0), *shape.points.max(axis=0)) for shape in recording.shapes]
        self._extents = np.array(extents).reshape(-1, 2, 2)
        self._places = np.nan_to_num(np.array([tick.ego.pose for tick in recording.ticks]))

    def frame(self, index: int, size: tuple[int, int], metres: float, details: bool = False) -> Array:
        """A BGR picture `metres` wide. `details` adds actors' ids and speeds, and the command, and covers nothing."""
        tick = self.recording.ticks[index]
        band = _DETAIL_ROWS * LINE_HEIGHT + 7 if details else 0
        image = self.scene(tick, self.view(index, (size[0], size[1] - band), metres), details)
        image = np.vstack([np.full((band, size[0], 3), bgr(INK), dtype=np.uint8), image])
        caption(image, describe(tick, self.recording.vehicle, details))
        return image

    def view(self, index: int, size: tuple[int, int], metres: float) -> View:
        """Centred a little ahead of the car, by its heading over a few seconds so that the picture does not swing."""
        yaws = self._places[max(index - 30, 0) : index + 31, 2]
        x, y = self._places[index, :2] + 0.17 * metres * np.array(
            [np.cos(yaws).mean(), np.sin(yaws).mean() * size[1] / size[0]]
        )
        return View((x, y), size[0] / metres, size)

    def scene(self, tick: Tick, view: View, details: bool = False) -> Array:
        half = np.divide(view.size, 2 * view.scale)
        seen = ((self._extents[:, 0] < view.centre + half) & (self._extents[:, 1] > view.centre - half)).all(axis=1)
        shapes = [self.recording.shapes[index] for index in np.flatnonzero(seen)]
        image = view.blank()
        draw_shapes(image, shapes, view)
        _draw_plan(image, view, tick)
        for style, points, signal in shapes:
            if style == "light_line" and signal in tick.lights:
                stroke(image, view, points, PALETTE[LightState(tick.lights[signal]).name], round(view.scale * 0.4) + 2)
        shown = _draw_actors(image, view, tick)
        _draw_perception(image, view, tick)
        if math.isfinite(sum(tick.ego.pose)):
            body = self.recording.vehicle.body(tick.ego.pose)
            draw_box(image, view, body, PALETTE["ego"])
            _draw_lamps(image, view, body, tick.vehicle_lights)
            if details:
                _label_actors(image, view, tick, body, shown)
        image[-5:] = bgr(state_colour(tick.state))
        return image


def _draw_lamps(image: Array, view: View, body: Box, lights: VehicleLights) -> None:
    for x, y, name in lit_lamps(body, lights):
        at = view.to_pixels(np.array([x, y])).round().astype(int).tolist()
        cv2.circle(image, at, max(round(0.35 * view.scale), 2), bgr(PALETTE[name]), -1)


def _draw_plan(image: Array, view: View, tick: Tick) -> None:
    if len(corridor := tick.corridor):
        tinted = image.copy()
        fill(tinted, view, corridor, PALETTE["corridor"])
        cv2.addWeighted(tinted, 0.3, image, 0.7, 0.0, dst=image)
    for future in tick.futures:
        stroke(image, view, future, PALETTE["future"])
    for points, reverse in tick.move_legs:
        stroke(image, view, points, PALETTE["reverse" if reverse else "path"])
    if len(path := tick.path):
        stroke(image, view, path, PALETTE["path"])
        stroke(image, view, tick.plan, PALETTE["stop" if tick.emergency else "plan"], round(view.scale * 0.3) + 1)
    if tick.stop:
        stroke(image, view, tick.stop_line, PALETTE["stop"], 2)


def _draw_actors(image: Array, view: View, tick: Tick) -> list[Actor]:
    """Returns those on the car's own level."""
    table, shown = tick.actors.table, []
    near = np.hypot(table[:, X] - view.centre[0], table[:, Y] - view.centre[1]) < view.radius + 10.0
    for actor in tick.actors.where(near & np.isfinite(table).all(axis=1)):
        colour = PALETTE["siren" if actor.siren else actor.kind.name]
        if abs(actor.z - tick.ego.z) > _OTHER_LEVEL + 0.15 * math.dist(actor.pose[:2], tick.ego[:2]):
            stroke(image, view, actor.box.corners(), colour, closed=True)
            continue
        draw_box(image, view, actor.box, colour, actor.kind in (ActorKind.VEHICLE, ActorKind.CYCLIST))
        shown.append(actor)
    return shown


def _label_actors(image: Array, view: View, tick: Tick, ego: Box, actors: list[Actor]) -> None:
    """Nearest first, each in the nearest place that covers no plan, box or label; with none, it is left out."""
    taken = np.zeros_like(image)
    for line in (tick.path, tick.stop_line, *(points for points, _ in tick.move_legs)):
        if len(line):
            stroke(taken, view, line, PAPER, round(view.scale * 0.3) + 5)
    for box in (ego, *(actor.box for actor in actors)):
        draw_box(taken, view, box, PAPER, nose=False)
    for actor in sorted(actors, key=lambda each: math.dist(each.pose[:2], ego[:2])):
        text, (x, y) = f"{actor.id}: {actor.speed:.1f}", view.to_pixels(np.array(actor.pose[:2])).astype(int).tolist()
        if actor.kind == ActorKind.PROP or not (0 <= x < view.size[0] and 0 <= y < view.size[1]):
            continue
        (width, height), below = cv2.getTextSize(text, cv2.FONT_HERSHEY_SIMPLEX, _LABEL_SCALE, 1)
        for left, top in _places_round(x, y, width + 3, height + below + 1):
            patch = taken[max(top, 0) : max(top + height + below + 1, 0), max(left, 0) : max(left + width + 3, 0)]
            if patch.shape[:2] == (height + below + 1, width + 3) and not patch.any():
                patch[:] = 1
                label(image, np.array([left + 1, top + height + 1]), text)
                break


def _places_round(x: int, y: int, width: int, height: int) -> Iterator[tuple[int, int]]:
    """Top left corners: above, below, to the right and to the left, ever further off."""
    for gap in (6, 12, 20, 30):
        yield from ((x - width // 2, y - gap - height), (x - width // 2, y + gap))
        yield from ((x + gap, y - height // 2), (x - gap - width, y - height // 2))


def _draw_perception(image: Array, view: View, tick: Tick) -> None:
    for shape in tick.grid:
        draw_box(image, view, shape.box, PALETTE["grid"], nose=False)
    for at in view.to_pixels(tick.points).round().astype(int).tolist():
        cv2.circle(image, at, 1, bgr(PALETTE["points"]), -1)
    for track in (tick.believed or ()) if len(tick.points) else ():
        stroke(image, view, track.box.corners(), PALETTE["believed"], closed=True)


def draw_box(image: Array, view: View, box: Box, colour: str, nose: bool = True) -> None:
    box = Box(*box.pose, max(box.half_length, _SMALLEST_HALF_SIZE), max(box.half_width, _SMALLEST_HALF_SIZE))
    fill(image, view, box.corners(), colour)
    stroke(image, view, box.corners(), INK, closed=True)
    if nose:
        marks = ((0.4, 0.7), (0.8, 0.0), (0.4, -0.7))
        stroke(
            image, view, np.array([box.pose.moved(a * box.half_length, b * box.half_width)[:2] for a, b in marks]), INK
        )


def describe(tick: Tick, vehicle: VehicleSpec, details: bool) -> list[str]:
    lines = [f"{tick.t:.2f} s   {tick.ego.speed:.1f} m/s   {tick.state}", tick.fault or tick.reason]
    if details:
        x, y, _ = to_carla(*tick.ego.pose.moved(vehicle.origin_ahead))
        lines[0] += f"   limit {tick.speed_limit:.1f}"
        lines.append(
            f"({x:.1f}, {y:.1f})  {tick.planner}  throttle {tick.command.throttle:.2f} brake {tick.command.brake:.2f}"
        )
    return lines


def label(image: Array, at: Array, text: str, colour: str = INK) -> None:
    x, y = np.clip(at, -1e6, 1e6).astype(int).tolist()
    (width, height), below = cv2.getTextSize(text, cv2.FONT_HERSHEY_SIMPLEX, _LABEL_SCALE, 1)
    cv2.rectangle(image, (x - 1, y - height - 1), (x + width + 1, y + below - 1), bgr(PAPER), cv2.FILLED)
    cv2.putText(image, text, (x, y), cv2.FONT_HERSHEY_SIMPLEX, _LABEL_SCALE, bgr(colour), 1, cv2.LINE_AA)


def caption(image: Array, lines: Sequence[str]) -> None:
    """Write over the top of a picture."""
    rows = [row for line in lines for row in textwrap.wrap(line, max(image.shape[1] // 8, 8), max_lines=2) or [""]]
    band = image[: len(rows) * LINE_HEIGHT + 7]
    band[:] = band // 5 + np.array(bgr(INK), dtype=np.uint8)
    for number, row in enumerate(rows, start=1):
        text = row.encode("ascii", "replace").decode()
        cv2.putText(image, text, (7, number * LINE_HEIGHT), cv2.FONT_HERSHEY_SIMPLEX, 0.45, bgr(PAPER), 1, cv2.LINE_AA)
