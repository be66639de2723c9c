"""Still pictures of a run."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from kerbline.agent.recording import Recording, read_recording
from kerbline.agent.recording.palette import PALETTE, state_colour
from kerbline.carla_scenarios.report.birds_eye import INK, PAPER, BirdsEye, caption, draw_box, label
from kerbline.config.files import write_atomically
from kerbline.roads.drawing import View, bgr, draw_shapes, png, stroke
from kerbline.scene.frames import from_carla
from kerbline.scene.geometry import Array

_TIME_MARKS = 12
_CHART_HEIGHT = 130
_SHEET_FRAME = (520, 400)


def draw_trip(run_folder: Path, events: Iterable[Mapping[str, Any]] = ()) -> Path:
    """Write trip.png: the route, the track coloured by speed, a record's `events`, and speed and state over time."""
    recording = read_recording(run_folder)
    ticks = [tick for tick in recording.ticks if np.isfinite(tick.ego).all()]
    track = np.array([(tick.ego.x, tick.ego.y, abs(tick.ego.speed)) for tick in ticks]).reshape(-1, 3)
    routes = [route.points[:, :2] for route in recording.routes]
    places = np.concatenate([track[:, :2], *routes]) if ticks or routes else np.zeros((1, 2))
    view = View.around(places, 1200, margin=25.0 + 0.06 * np.ptp(places, axis=0).max())
    image = view.blank()
    draw_shapes(image, recording.shapes, view)
    for route in routes:
        stroke(image, view, route, PALETTE["route"], 1)
    top = max(track[:, 2].max(initial=0.0), 1.0)
    shades = cv2.applyColorMap(np.arange(40, 256, dtype=np.uint8)[:, None], cv2.COLORMAP_PLASMA)[:, 0, ::-1]
    for start in range(0, len(ticks), 4):
        shade = shades[int(track[start, 2] / top * (len(shades) - 1))]
        stroke(image, view, track[start : start + 5, :2], f"#{shade.tobytes().hex()}", 3)
    marked: list[Array] = []
    for tick in [*ticks[-1:], *ticks[:: max(len(ticks) // _TIME_MARKS, 40)]]:
        at = view.to_pixels(np.array(tick.ego[:2]))
        if any(np.abs(at - other).max() < 25 for other in marked):
            continue
        marked.append(at)
        draw_box(image, view, recording.vehicle.body(tick.ego.pose), PALETTE["ego"])
        label(image, at + np.array([9, -9]), f"{tick.t:.0f} s")
    for event in events:
        at = view.to_pixels(np.nan_to_num(from_carla(event["x"], event["y"])[:2]))
        cv2.circle(image, at.astype(int).tolist(), 12, bgr(PALETTE["siren"]), 2, cv2.LINE_AA)
        label(image, at + np.array([14, 16]), f"{event['kind']} at {event['t']:.1f} s", PALETTE["siren"])
    driven = np.hypot(*np.diff(track[:, :2], axis=0).T).sum()
    duration = recording.ticks[-1].t - recording.ticks[0].t
    caption(image, [f"{recording.map_name}: {driven:.0f} m in {duration:.0f} s; purple is slow, yellow {top:.1f} m/s"])
    path = recording.path.with_name("trip.png")
    write_atomically(path, png(np.vstack([image, _speed_chart(recording, image.shape[1])])))
    return path


def _speed_chart(recording: Recording, width: int) -> Array:
    """Speed and its limit over time, above the states' colours and names."""
    chart = np.full((_CHART_HEIGHT, width, 3), bgr(PAPER), dtype=np.uint8)
    ticks = recording.ticks
    values = np.nan_to_num([(abs(tick.ego.speed), tick.speed_limit) for tick in ticks], posinf=0.0)
    x = np.linspace(4, width - 4, len(ticks))
    starts = [i for i in range(len(ticks)) if i == 0 or ticks[i].state != ticks[i - 1].state]
    free_from = [0.0, 0.0, 0.0]
    for i in starts:
        cv2.line(chart, (int(x[i]), 0), (int(x[i]), _CHART_HEIGHT), bgr("#d8dce0"))
        chart[_CHART_HEIGHT - 49 : _CHART_HEIGHT - 44, int(x[i]) :] = bgr(state_colour(ticks[i].state))
    for i in starts:
        row = next((row for row, free in enumerate(free_from) if free <= x[i]), None)
        if row is not None:
            label(chart, np.array([x[i] + 3, _CHART_HEIGHT - 33 + 14 * row]), ticks[i].state)
            free_from[row] = x[i] + 7 * len(ticks[i].state) + 6
    heights = (_CHART_HEIGHT - 50) * (1 - 0.9 * values / max(values.max(), 1.0))
    for column, colour in ((1, "#a6aab0"), (0, PALETTE["ego"])):
        cv2.polylines(
            chart, [np.column_stack([x, heights[:, column]]).astype(np.int32)], False, bgr(colour), 1, cv2.LINE_AA
        )
    return chart


def contact_sheet(
    run_folder: Path, t: float, span: float = 6.0, metres: float = 70.0, frames: int = 9, out: Path | None = None
) -> Path:
    """Write bird's-eye frames, each `metres` wide, over `span` seconds: mostly before time `t`, and a little after."""
    recording = read_recording(run_folder)
    eye = BirdsEye(recording)
    start = max(min(t + span / 4, recording.ticks[-1].t) - span, recording.ticks[0].t)
    indices = dict.fromkeys(recording.index_at(at) for at in np.linspace(start, start + span, frames))
    pictures = [eye.frame(index, _SHEET_FRAME, metres, details=True) for index in indices]
    pictures += [np.full_like(pictures[0], bgr(INK))] * (-len(pictures) % 3)
    framed = [np.pad(picture, ((2, 2), (2, 2), (0, 0))) for picture in pictures]
    path = out or recording.path.with_name(f"frames-{t:g}.png")
    write_atomically(path, png(np.vstack([np.hstack(framed[row : row + 3]) for row in range(0, len(framed), 3)])))
    return path
