// The run seen from above. It draws in CARLA's frame, whose y runs down the screen as a canvas's does.

const ACTOR_KINDS = ["VEHICLE", "CYCLIST", "WALKER", "PROP", "UNKNOWN"];
const LIGHT_STATES = ["RED", "YELLOW", "GREEN", "OFF", "UNKNOWN"];
const JUMP_METRES = 30; // An actor that moved further than this between two frames was put there.
// By the bit of each light: its colour, and its places ahead and to the right as shares of the body's half size.
const LAMPS = [
  ["indicator", [[0.9, -1.2], [-0.8, -1.2]]], ["indicator", [[0.9, 1.2], [-0.8, 1.2]]],
  ["brake_light", [[-1, 0.5], [-1, -0.5]]], ["reversing_light", [[-1, 0]]],
];

const mix = (a, b, share) => a + (b - a) * share;
const mixDegrees = (a, b, share) => a + ((((b - a) % 360) + 540) % 360 - 180) * share;

class MapView {
  constructor() {
    this.canvas = byId("view");
    this.pen = this.canvas.getContext("2d");
    this.metres = document.body.clientWidth < 700 ? 50 : 80;
    this.canvas.onpointermove = this.canvas.onpointerdown = (event) => this.point([event.offsetX, event.offsetY]);
    this.canvas.onpointerleave = (event) => event.pointerType === "mouse" && this.point(null);
    const keys = { ego: "our car", path: "path", plan: `next ${REPORT.st.horizon} s`, stop: "stop point", corridor: "corridor", future: "prediction", route: "route",
                   VEHICLE: "vehicle", CYCLIST: "cyclist", WALKER: "walker", PROP: "prop" };
    byId("legend").append(...Object.entries(keys).map(([name, text]) => colourKey(REPORT.palette[name], text)));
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
    byId("place").textContent = `${pixel ? "" : "car at "}x ${fixed(x)}, y ${fixed(y)}${actor}`;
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
    const { frames, vehicle, values, range } = this.data;
    const [frame, next] = [frames[index], frames[index + 1] ?? frames[index]];
    const share = clamp((t - frame.t) / (next.t - frame.t || 1), 0, 1);
    const [x, y] = [mix(frame.ego[0], next.ego[0], share), mix(frame.ego[1], next.ego[1], share)];
    const yaw = mixDegrees(frame.ego[2], next.ego[2], share);
    const [cos, sin] = [Math.cos((yaw * Math.PI) / 180), Math.sin((yaw * Math.PI) / 180)];
    const shapes = this.drawMap(x + 0.15 * this.metres * cos, y + 0.15 * this.metres * sin * this.canvas.clientHeight / this.canvas.clientWidth);
    this.drawPlan(frame);
    for (const { style, signal, path } of shapes) {
      const state = style === "light_line" && LIGHT_STATES[frame.lights[signal]];
      if (state) this.stroke(path, REPORT.palette[state], 0.7);
    }
    if (range) this.drawRange(x, y, range);
    this.actors = this.placeActors(frame, next, share);
    for (const actor of this.actors) {
      this.pen.globalAlpha = actor.onOtherLevel ? 0.3 : 1;
      this.drawBox(actor, REPORT.palette[actor.siren ? "siren" : ACTOR_KINDS[actor.kind]], actor.kind < 2);
    }
    this.pen.globalAlpha = 1;
    const ego = { x: x + vehicle[0] * cos, y: y + vehicle[0] * sin, yaw, halfLength: vehicle[1], halfWidth: vehicle[2] };
    this.drawBox(ego, REPORT.palette.ego, true, frame.why.lamps);
    this.drawLabels(frame.why, { ...ego, speed: values.speed[index] });
    this.origin = { x: x + vehicle[3] * cos, y: y + vehicle[3] * sin };
    this.point(this.pointer);
    const bar = roundUp(this.metres / 10);
    byId("scale").textContent = `${bar} m`;
    byId("scale").style.width = `${bar * this.toPixels.a}px`;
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
  drawMap(x, y) {
    const { canvas, pen } = this;
    const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((side) => Math.round(side * devicePixelRatio));
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    pen.resetTransform();
    pen.fillStyle = REPORT.colours.ground;
    pen.fillRect(0, 0, width, height);
    const scale = width / this.metres;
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
    this.stroke(path(frame.plan), frame.emergency ? palette.stop : palette.plan, 0.45);
    this.stroke(path(frame.stop), palette.stop, 0.3);
  }

  placeActors(frame, next, share) {
    const { units } = this.data;
    const later = new Map(next.actors.map((actor) => [actor[0], actor]));
    const place = ({ ego }, actor) => [ego[0] + actor[2] / units, ego[1] + actor[3] / units, actor[4]];
    return frame.actors.map((actor) => {
      const [id, kind, , , , halfLength, halfWidth, siren, onOtherLevel, tenths] = actor;
      const from = place(frame, actor);
      let to = later.has(id) ? place(next, later.get(id)) : from;
      if (Math.hypot(to[0] - from[0], to[1] - from[1]) > JUMP_METRES * Math.max(next.t - frame.t, 1)) to = from;
      return { id, kind, siren, onOtherLevel, speed: tenths / 10, halfLength: halfLength / units, halfWidth: halfWidth / units,
               x: mix(from[0], to[0], share), y: mix(from[1], to[1], share), yaw: mixDegrees(from[2], to[2], share) };
    });
  }

  // Actors that the explanation names come first, in red, and stay at the edge when out of sight. A label that would
  // cover another or our car is left out, and so is that of a prop that plays no part.
  drawLabels({ named = [], boundaries = [] }, ego) {
    const { pen, canvas: { clientWidth, clientHeight } } = this;
    const rank = ({ id }) => (named.includes(id) ? 0 : boundaries.some((boundary) => boundary[0] === id) ? 1 : 2);
    const distance = ({ x, y }) => Math.hypot(x - ego.x, y - ego.y);
    const actors = this.actors.filter((actor) => ACTOR_KINDS[actor.kind] !== "PROP" || rank(actor) < 2)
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
      const text = actor === ego ? speed : `${actor.id}${actor.speed ? `: ${speed}` : ""}${outside ? `, ${fixed(distance(actor), 0)} m off` : ""}`;
      const half = pen.measureText(text).width / 2 + 3;
      const clear = 11 + halfSize(actor);
      const x = clamp(at.x, half, clientWidth - half);
      const further = rank(actor) ? [] : [15, 30, 45].flatMap((more) => [clear + more, -clear - more]);
      const y = (actor === ego ? [clear] : [-clear, clear, ...further]).map((down) => clamp(at.y + down, 8, clientHeight - 34))
        .find((row) => taken.every((other) => Math.abs(other.x - x) > other.half + half || Math.abs(other.y - row) > other.high + 7));
      if (y === undefined) continue;
      taken.push({ x, y, half, high: 7 });
      const dark = actor === ego ? REPORT.palette.ego : rank(actor) ? null : RED;
      pen.fillStyle = dark ?? "#ffffffd9";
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
