// The run seen from above. It draws in CARLA's frame, whose y runs down the screen as a canvas's does.

const ACTOR_KINDS = ["VEHICLE", "CYCLIST", "WALKER", "PROP", "UNKNOWN"];
const LIGHT_STATES = ["RED", "YELLOW", "GREEN", "OFF", "UNKNOWN"];
const PARKING_ZOOM = 0.4;
const JUMP_METRES = 30; // An actor that moved further than this between two frames was put there.
// By the bit of each light: its colour, and its places ahead and to the right as shares of the body's half size.
const LAMPS = [
  ["indicator", [[0.9, -1.2], [-0.8, -1.2]]], ["indicator", [[0.9, 1.2], [-0.8, 1.2]]],
  ["brake_light", [[-1, 0.5], [-1, -0.5]]], ["reversing_light", [[-1, 0]]],
];

const mix = (a, b, share) => a + (b - a) * share;
const mixDegrees = (a, b, share) => a + ((((b - a) % 360) + 540) % 360 - 180) * share;

function showLegend(replays) {
  const has = (key) => replays.some(({ frames }) => frames.some((frame) => frame[key]));
  const keys = {
    ego: "our car", path: "path", plan: `next ${REPORT.st.horizon} s`, stop: "stop point", corridor: "corridor", future: "prediction", route: "route",
    VEHICLE: "vehicle", CYCLIST: "cyclist", WALKER: "walker", PROP: "prop",
    believed: (has("believed") || has("believedEgo")) && "where the driver believed it was",
    points: has("points") && "LiDAR points", grid: has("grid") && "static grid",
    reverse: (has("legs") || replays.some((data) => data.parking)) && "in reverse",
    target: replays.some((data) => data.parking?.target) && "parking target",
  };
  byId("legend").replaceChildren(...Object.entries(keys).filter(([, text]) => text).map(([name, text]) => colourKey(REPORT.palette[name], text)));
}

class MapView {
  // The ids of its elements end in `suffix`.
  constructor(suffix) {
    [this.canvas, this.scale, this.place] = ["view", "scale", "place"].map((name) => byId(name + suffix));
    this.pen = this.canvas.getContext("2d");
    this.metres = document.body.clientWidth < 700 ? 50 : 80;
    this.canvas.onpointermove = this.canvas.onpointerdown = (event) => this.point([event.offsetX, event.offsetY]);
    this.canvas.onpointerleave = (event) => event.pointerType === "mouse" && this.point(null);
  }

  open(data) {
    this.data = data;
    const order = Object.keys(REPORT.colours);
    this.shapes = data.shapes
      .map(([style, signal, steps]) => ({ style, signal, ...this.outline(steps) }))
      .sort((a, b) => order.indexOf(a.style) - order.indexOf(b.style));
    this.routes = data.routes.map((steps) => this.outline(steps).path);
  }

  // Shows the coordinates at a pixel, and the actor there. With no pixel, it shows the car's.
  point(pixel) {
    this.pointer = pixel;
    const { x, y } = pixel ? this.toPixels.inverse().transformPoint({ x: pixel[0], y: pixel[1] }) : this.origin;
    const under = this.actors.find((actor) => Math.hypot(actor.x - x, actor.y - y) < Math.max(actor.halfLength, 1));
    const actor = pixel && under ? ` · ${ACTOR_KINDS[under.kind].toLowerCase()} ${under.id}, ${fixed(under.speed)} m/s` : "";
    this.place.textContent = `${pixel ? "" : "car at "}x ${fixed(x)}, y ${fixed(y)}${actor}`;
  }

  // A path and its bounds, from a list of steps.
  outline(steps, x = 0, y = 0) {
    const path = new Path2D();
    let [west, east, north, south] = [Infinity, -Infinity, Infinity, -Infinity];
    for (let i = 0; i < steps.length; i += 2) {
      x += steps[i] / this.data.units;
      y += steps[i + 1] / this.data.units;
      path.lineTo(x, y);
      [west, east, north, south] = [Math.min(west, x), Math.max(east, x), Math.min(north, y), Math.max(south, y)];
    }
    return { path, west, east, north, south };
  }

  draw(index, t) {
    const { frames, vehicle, values, range, parking } = this.data;
    const [frame, next] = [frames[index], frames[index + 1] ?? frames[index]];
    const share = clamp((t - frame.t) / (next.t - frame.t || 1), 0, 1);
    const [x, y] = [mix(frame.ego[0], next.ego[0], share), mix(frame.ego[1], next.ego[1], share)];
    const yaw = mixDegrees(frame.ego[2], next.ego[2], share);
    const [cos, sin] = [Math.cos((yaw * Math.PI) / 180), Math.sin((yaw * Math.PI) / 180)];
    // The view closes in on a parking car, and centres on it.
    const closeness = parking?.from === undefined ? 0 : clamp(Math.min(t - parking.from + 2, parking.to + 2 - t) / 2, 0, 1);
    const metres = this.metres * mix(1, PARKING_ZOOM, closeness);
    const lead = 0.15 * metres * (1 - closeness);
    const shapes = this.drawMap(x + lead * cos, y + (lead * sin * this.canvas.clientHeight) / this.canvas.clientWidth, metres);
    if (closeness) this.drawTrack(parking.legs, t);
    this.drawPlan(frame);
    for (const { style, signal, path } of shapes) {
      const state = style === "light_line" && LIGHT_STATES[frame.lights[signal]];
      if (state) this.stroke(path, REPORT.palette[state], 0.7);
    }
    if (range) this.drawRange(x, y, range);
    this.actors = this.placeActors(frame, next, share, "actors");
    this.ghosts = this.placeActors(frame, next, share, "believed");
    for (const actor of this.actors) {
      this.pen.globalAlpha = actor.onOtherLevel ? 0.3 : 1;
      this.drawBox(actor, REPORT.palette[actor.siren ? "siren" : ACTOR_KINDS[actor.kind]], actor.kind < 2);
    }
    this.pen.globalAlpha = 1;
    drawPerception(this, frame);
    const size = { halfLength: vehicle[1], halfWidth: vehicle[2] };
    const body = ([rearX, rearY, degrees], turn = (degrees * Math.PI) / 180) =>
      ({ x: rearX + vehicle[0] * Math.cos(turn), y: rearY + vehicle[0] * Math.sin(turn), yaw: degrees, ...size });
    const ego = body([x, y, yaw]);
    this.drawBox(ego, REPORT.palette.ego, true, frame.why.lamps);
    for (const ghost of [...this.ghosts, ...(frame.believedEgo ? [body(frame.believedEgo)] : [])]) this.drawOutline(ghost, REPORT.palette.believed);
    if (parking?.target) this.drawOutline({ x: parking.target[0], y: parking.target[1], yaw: parking.target[2], ...size }, REPORT.palette.target);
    this.drawLabels(frame.why, { ...ego, speed: values.speed[index] });
    this.origin = { x: x + vehicle[3] * cos, y: y + vehicle[3] * sin };
    this.point(this.pointer);
    const bar = roundUp(metres / 10);
    this.scale.textContent = `${bar} m`;
    this.scale.style.width = `${bar * this.toPixels.a}px`;
  }

  // The way driven while parking, up to the leg of time `t`, with a dot at each change of gear.
  drawTrack(legs, t) {
    legs.filter((leg) => leg.t <= t + TICK_TOLERANCE).forEach(({ points, reverse }, number) => {
      const [line, dot] = [new Path2D(), new Path2D()];
      for (const point of points) line.lineTo(...point);
      dot.arc(...points[0], 4 * this.pixel, 0, 2 * Math.PI);
      this.stroke(line, REPORT.palette[reverse ? "reverse" : "path"], 0.06);
      if (number) this.fill(dot, REPORT.palette.target);
    });
  }

  drawOutline({ x, y, yaw, halfLength, halfWidth }, colour) {
    const [length, width] = [halfLength, halfWidth].map((half) => Math.max(half, 4 * this.pixel));
    const outline = new Path2D();
    outline.rect(-length, -width, 2 * length, 2 * width);
    this.pen.save();
    this.pen.translate(x, y);
    this.pen.rotate((yaw * Math.PI) / 180);
    this.pen.setLineDash([5 * this.pixel, 2 * this.pixel]);
    this.stroke(outline, colour, 2 * this.pixel);
    this.pen.restore();
  }

  drawRange(x, y, metres) {
    const circle = new Path2D();
    circle.arc(x, y, metres, 0, 2 * Math.PI);
    this.pen.setLineDash([4 * this.pixel, 4 * this.pixel]);
    this.stroke(circle, "#1c2128", 0);
    this.pen.setLineDash([]);
    const top = this.toPixels.transformPoint({ x, y: y - metres });
    this.pen.save();
    this.pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    Object.assign(this.pen, { font: "11px system-ui, sans-serif", textAlign: "center", textBaseline: "bottom", fillStyle: "#1c2128" });
    this.pen.fillText(`perception range, ${metres} m`, top.x, top.y - 2);
    this.pen.restore();
  }

  // Points the canvas at a place, and returns the shapes in sight.
  drawMap(x, y, metres) {
    const { canvas, pen } = this;
    const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((side) => Math.round(side * devicePixelRatio));
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    pen.resetTransform();
    pen.fillStyle = REPORT.colours.ground;
    pen.fillRect(0, 0, width, height);
    const scale = width / metres;
    this.pixel = devicePixelRatio / scale;
    pen.setTransform(scale, 0, 0, scale, width / 2 - x * scale, height / 2 - y * scale);
    this.toPixels = new DOMMatrix().scale(1 / devicePixelRatio).multiply(pen.getTransform());
    pen.lineJoin = "round";
    const reach = Math.max(width, height) / scale / 2;
    const shapes = this.shapes.filter((s) => s.west < x + reach && s.east > x - reach && s.north < y + reach && s.south > y - reach);
    for (const { style, path } of shapes) {
      const colour = REPORT.colours[style];
      if (REPORT.filled.includes(style)) this.fill(path, colour);
      this.stroke(path, colour, style.endsWith("_line") ? 0.4 : 0.12);
    }
    pen.setLineDash([0.6, 1]);
    for (const route of this.routes) this.stroke(route, REPORT.palette.route, 0.15);
    pen.setLineDash([]);
    return shapes;
  }

  drawPlan(frame) {
    const { palette } = REPORT;
    const path = (steps) => this.outline(steps, frame.ego[0], frame.ego[1]).path;
    this.fill(path(frame.corridor), `${palette.corridor}50`);
    for (const future of frame.futures) this.stroke(path(future), palette.future, 0.15);
    this.stroke(path(frame.path), palette.path, 0.18);
    for (const [leg, reverse] of frame.legs ?? []) this.stroke(path(leg), palette[reverse ? "reverse" : "path"], 0.18);
    this.stroke(path(frame.plan), frame.emergency ? palette.stop : frame.why.reverse ? palette.reverse : palette.plan, frame.legs ? 0.25 : 0.45);
    this.stroke(path(frame.stop), palette.stop, 0.3);
  }

  placeActors(frame, next, share, key) {
    const { units } = this.data;
    const later = new Map((next[key] ?? []).map((actor) => [actor[0], actor]));
    const place = ({ ego }, actor) => [ego[0] + actor[2] / units, ego[1] + actor[3] / units, actor[4]];
    return (frame[key] ?? []).map((actor) => {
      const [id, kind, , , , halfLength, halfWidth, siren, onOtherLevel, tenths, unseen, trackId] = actor;
      const from = place(frame, actor);
      let to = later.has(id) ? place(next, later.get(id)) : from;
      if (Math.hypot(to[0] - from[0], to[1] - from[1]) > JUMP_METRES * Math.max(next.t - frame.t, 1)) to = from;
      return { id, kind, siren, onOtherLevel, unseen, trackId, isGhost: key === "believed", speed: tenths / 10, halfLength: halfLength / units, halfWidth: halfWidth / units,
               x: mix(from[0], to[0], share), y: mix(from[1], to[1], share), yaw: mixDegrees(from[2], to[2], share) };
    });
  }

  // Actors that the explanation names come first, in red, and stay at the edge when out of sight. A label that would
  // cover another or our car is left out, and so is that of a prop that plays no part.
  drawLabels({ named = [], boundaries = [], sceneAge }, ego) {
    const { pen, canvas: { clientWidth, clientHeight } } = this;
    const rank = ({ trackId, unseen }) => (named.includes(trackId) ? 0 : unseen || boundaries.some(([id]) => id === trackId) ? 1 : 2);
    const distance = ({ x, y }) => Math.hypot(x - ego.x, y - ego.y);
    const actors = [...this.actors, ...this.ghosts].filter((actor) => rank(actor) < 2 || !(actor.isGhost || ACTOR_KINDS[actor.kind] === "PROP"))
      .sort((a, b) => rank(a) - rank(b) || distance(a) - distance(b));
    pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    Object.assign(pen, { font: "11px system-ui, sans-serif", textAlign: "center", textBaseline: "middle" });
    const halfSize = ({ yaw, halfLength, halfWidth }, turn = (yaw * Math.PI) / 180) =>
      this.toPixels.a * (Math.abs(halfLength * Math.sin(turn)) + Math.abs(halfWidth * Math.cos(turn)));
    const car = this.toPixels.transformPoint({ x: ego.x, y: ego.y });
    const taken = [{ x: car.x, y: car.y, half: halfSize({ ...ego, yaw: ego.yaw + 90 }), high: halfSize(ego) }];
    for (const actor of [ego, ...actors]) {
      const at = this.toPixels.transformPoint({ x: actor.x, y: actor.y });
      const outside = at.x < 0 || at.y < 0 || at.x > clientWidth || at.y > clientHeight;
      if (outside && rank(actor)) continue;
      const speed = `${fixed(actor.speed)} m/s`;
      const known = actor.unseen ? (sceneAge ? ", not in the old scene" : ", not perceived") : actor.trackId && actor.trackId !== actor.id ? `, as track ${actor.trackId}` : "";
      const name = `${actor.isGhost ? "believed " : ""}${actor.id}`;
      const text = actor === ego ? speed : `${name}${actor.speed ? `: ${speed}` : ""}${known}${outside ? `, ${fixed(distance(actor), 0)} m off` : ""}`;
      const half = pen.measureText(text).width / 2 + 3;
      const clear = 11 + halfSize(actor);
      const x = clamp(at.x, half, clientWidth - half);
      const further = rank(actor) > 1 ? [] : [15, 30, 45].flatMap((more) => [clear + more, -clear - more]);
      const y = (actor === ego ? [clear] : [-clear, clear, ...further]).map((down) => clamp(at.y + down, 8, clientHeight - 34))
        .find((row) => taken.every((other) => Math.abs(other.x - x) > other.half + half || Math.abs(other.y - row) > other.high + 7));
      if (y === undefined) continue;
      taken.push({ x, y, half, high: 7 });
      const dark = actor === ego ? REPORT.palette.ego : rank(actor) ? null : RED;
      pen.fillStyle = dark ?? (actor.isGhost ? REPORT.palette.believed : "#ffffffd9");
      pen.fillRect(x - half, y - 7, 2 * half, 14);
      pen.fillStyle = dark ? "#fff" : "#1c2128";
      pen.fillText(text, x, y + 0.5);
    }
  }

  drawBox({ x, y, yaw, halfLength, halfWidth }, colour, hasNose, lamps = 0) {
    const [length, width] = [halfLength, halfWidth].map((half) => Math.max(half, 2.5 * this.pixel));
    const body = new Path2D();
    body.rect(-length, -width, 2 * length, 2 * width);
    this.pen.save();
    this.pen.translate(x, y);
    this.pen.rotate((yaw * Math.PI) / 180);
    this.fill(body, colour);
    if (hasNose) body.addPath(new Path2D(`M${0.4 * length} ${0.7 * width}L${0.8 * length} 0L${0.4 * length} ${-0.7 * width}`));
    this.stroke(body, "#1c2128", 0);
    for (const [name, places] of LAMPS.filter((_, bit) => lamps & (1 << bit))) {
      for (const [ahead, right] of places) {
        const lamp = new Path2D();
        lamp.arc(ahead * length, right * width, Math.max(0.35, 3 * this.pixel), 0, 2 * Math.PI);
        this.fill(lamp, REPORT.palette[name]);
      }
    }
    this.pen.restore();
  }

  fill(path, colour) {
    this.pen.fillStyle = colour;
    this.pen.fill(path);
  }

  stroke(path, colour, metres) {
    Object.assign(this.pen, { strokeStyle: colour, lineWidth: Math.max(metres, this.pixel) });
    this.pen.stroke(path);
  }
}
