// The bird's-eye player. It draws in CARLA's frame, whose y runs down the screen as a canvas's does.

const ACTOR_KINDS = ["VEHICLE", "CYCLIST", "WALKER", "PROP"];
const LIGHT_STATES = ["RED", "YELLOW", "GREEN", "OFF"];
const JUMP_METRES = 30; // An actor that moved further than this between two frames was put there.

async function unpackReplay(element) {
  const bytes = Uint8Array.from(atob(element.textContent), (character) => character.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

const mix = (a, b, share) => a + (b - a) * share;
const mixDegrees = (a, b, share) => a + ((((b - a) % 360) + 540) % 360 - 180) * share;

class Player {
  constructor() {
    this.canvas = byId("view");
    this.pen = this.canvas.getContext("2d");
    this.metres = 100;
    this.playing = false;
    byId("play").onclick = () => this.play(!this.playing);
    byId("scrub").oninput = (event) => this.seek(event.target.valueAsNumber);
    byId("zoom-in").onclick = () => this.zoom(1 / 1.5);
    byId("zoom-out").onclick = () => this.zoom(1.5);
    addEventListener("resize", () => this.data && this.draw());
    addEventListener("keydown", (event) => this.onKey(event));
    const keys = { ego: "our car", plan: "plan", stop: "stop point", corridor: "corridor", future: "prediction", route: "route",
                   VEHICLE: "vehicle", CYCLIST: "cyclist", WALKER: "walker", PROP: "prop" };
    byId("legend").append(...Object.entries(keys).map(([name, text]) => colourKey(REPORT.palette[name], text)));
  }

  close() {
    this.play(false);
    this.data = null;
    byId("player").hidden = true;
  }

  open(data, events) {
    this.data = data;
    const order = Object.keys(REPORT.colours);
    this.shapes = data.shapes
      .map(([style, signal, steps]) => ({ style, signal, ...this.outline(steps) }))
      .sort((a, b) => order.indexOf(a.style) - order.indexOf(b.style));
    this.routes = data.routes.map((steps) => this.outline(steps).path);
    [this.start, this.end] = [data.frames[0].t, data.frames.at(-1).t];
    Object.assign(byId("scrub"), { min: this.start, max: this.end });
    byId("player").hidden = false;
    drawCharts(byId("charts"), data, events, (t) => this.seek(t));
    this.seek(events.find(({ kind }) => !kind.includes("min_speed"))?.t ?? this.start);
  }

  onKey(event) {
    if (!this.data || event.target.matches("input[type=search], input[type=checkbox], select")) return;
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (step) this.seek(this.t + step * (event.shiftKey ? 5 : 0.2));
    else if (event.key === " " && !event.target.matches("button")) this.play(!this.playing);
    else return;
    event.preventDefault();
  }

  play(on) {
    this.playing = on;
    byId("play").textContent = on ? "Pause" : "Play";
    cancelAnimationFrame(this.request);
    if (!on) return;
    if (this.t >= this.end) this.seek(this.start);
    let before = null;
    const advance = (now) => {
      this.seek(this.t + ((now - (before ?? now)) / 1000) * byId("pace").value);
      before = now;
      if (this.t >= this.end) this.play(false);
      else this.request = requestAnimationFrame(advance);
    };
    this.request = requestAnimationFrame(advance);
  }

  seek(t) {
    if (!this.data) return;
    this.t = clamp(t, this.start, this.end);
    byId("scrub").value = this.t;
    byId("clock").textContent = `${fixed(this.t, 2)} s`;
    byId("charts").style.setProperty("--at", `${(100 * (this.t - this.start)) / (this.end - this.start || 1)}%`);
    this.draw();
  }

  zoom(factor) {
    this.metres = clamp(this.metres * factor, 20, 1200);
    this.draw();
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

  draw() {
    const { frames, vehicle } = this.data;
    const index = Math.max(frames.findLastIndex((frame) => frame.t <= this.t + 1e-3), 0);
    const [frame, next] = [frames[index], frames[index + 1] ?? frames[index]];
    const share = clamp((this.t - frame.t) / (next.t - frame.t || 1), 0, 1);
    const [x, y] = [mix(frame.ego[0], next.ego[0], share), mix(frame.ego[1], next.ego[1], share)];
    const yaw = mixDegrees(frame.ego[2], next.ego[2], share);
    const [cos, sin] = [Math.cos((yaw * Math.PI) / 180), Math.sin((yaw * Math.PI) / 180)];
    const shapes = this.drawMap(x + 0.12 * this.metres * cos, y + 0.1 * this.metres * sin);
    this.drawPlan(frame);
    for (const { style, signal, path } of shapes) {
      const state = style === "light_line" && LIGHT_STATES[frame.lights[signal]];
      if (state) this.stroke(path, REPORT.palette[state], 0.7);
    }
    this.drawActors(frame, next, share);
    this.drawBox(x + vehicle[0] * cos, y + vehicle[0] * sin, yaw, vehicle[1], vehicle[2], REPORT.palette.ego, true);
    const [state, reason, planner] = frame.words;
    byId("state").textContent = spaced(state);
    byId("motion").textContent = `· ${fixed(frame.speed)} m/s · ${planner}`;
    byId("reason").textContent = reason;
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
    this.stroke(path(frame.plan), frame.emergency ? palette.stop : palette.plan, 0.45);
    this.stroke(path(frame.stop), palette.stop, 0.3);
  }

  drawActors(frame, next, share) {
    const { units } = this.data;
    const later = new Map(next.actors.map((actor) => [actor[0], actor]));
    const place = ({ ego }, actor) => [ego[0] + actor[2] / units, ego[1] + actor[3] / units, actor[4]];
    for (const actor of frame.actors) {
      const [id, kind, , , , halfLength, halfWidth, siren, onOtherLevel] = actor;
      const from = place(frame, actor);
      let to = later.has(id) ? place(next, later.get(id)) : from;
      if (Math.hypot(to[0] - from[0], to[1] - from[1]) > JUMP_METRES * Math.max(next.t - frame.t, 1)) to = from;
      this.pen.globalAlpha = onOtherLevel ? 0.3 : 1;
      this.drawBox(mix(from[0], to[0], share), mix(from[1], to[1], share), mixDegrees(from[2], to[2], share),
                   halfLength / units, halfWidth / units, REPORT.palette[siren ? "siren" : ACTOR_KINDS[kind]], kind < 2);
    }
    this.pen.globalAlpha = 1;
  }

  drawBox(x, y, yaw, halfLength, halfWidth, colour, hasNose) {
    const [length, width] = [halfLength, halfWidth].map((half) => Math.max(half, 2.5 * this.pixel));
    const body = new Path2D();
    body.rect(-length, -width, 2 * length, 2 * width);
    this.pen.save();
    this.pen.translate(x, y);
    this.pen.rotate((yaw * Math.PI) / 180);
    this.fill(body, colour);
    if (hasNose) body.addPath(new Path2D(`M${0.4 * length} ${0.7 * width}L${0.8 * length} 0L${0.4 * length} ${-0.7 * width}`));
    this.stroke(body, "#1c2128", 0);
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
