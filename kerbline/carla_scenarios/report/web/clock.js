// A replay's clock and its controls. A subclass draws what belongs to a time.

const TICK_TOLERANCE = 0.03; // s. A failure's time is rounded, and still lands on its tick.
const ADDRESS_PAUSE = 350; // ms between two changes of the address, since browsers refuse frequent ones

async function unpackReplay(element) {
  const bytes = Uint8Array.from(atob(element.textContent), (character) => character.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

const timeOf = ({ t, at_end }) => (at_end ? Infinity : t);
const frameAt = (frames, t) => Math.max(frames.findLastIndex((frame) => frame.t <= t + TICK_TOLERANCE), 0);

class Clock {
  constructor() {
    this.playing = false;
    byId("play").onclick = () => this.play(!this.playing);
    byId("back").onclick = () => this.step(-1);
    byId("forward").onclick = () => this.step(1);
    byId("scrub").oninput = (event) => this.seek(event.target.valueAsNumber);
    addEventListener("resize", () => this.item && this.layOut());
    addEventListener("keydown", (event) => this.onKey(event));
    // Firefox presses the focused button when Space comes up.
    addEventListener("keyup", (event) => event.key === " " && this.actionOf(event) && event.preventDefault());
    addEventListener("hashchange", () => this.cancelAddress());
  }

  close() {
    this.item = null;
    this.play(false);
    this.cancelAddress();
    byId("player").hidden = true;
  }

  // `item` has the name for the address. It opens at the first of `failures`, which are times, unless given another.
  begin(item, frames, changes, failures, t) {
    [this.start, this.end] = [frames[0].t, frames.at(-1).t];
    Object.assign(this, { item, frames, changes, failures: failures.map((time) => clamp(time, this.start, this.end)) });
    this.t = t ?? failures[0] ?? this.start;
    Object.assign(byId("scrub"), { min: this.start, max: this.end });
    byId("player").hidden = false;
    this.layOut();
  }

  actionOf(event) {
    if (!this.item || !isShortcut(event)) return null;
    const move = (way) => (event.shiftKey ? this.seek(this.t + 5 * way) : this.step(way));
    return {
      ArrowLeft: () => move(-1),
      ArrowRight: () => move(1),
      " ": event.target.matches("input[type=checkbox]") ? null : () => this.play(!this.playing),
      f: () => this.seek(this.failures.find((t) => t > this.t + TICK_TOLERANCE) ?? this.failures[0] ?? this.t),
      s: () => this.seek(this.changes.find((t) => t > this.t + TICK_TOLERANCE) ?? this.end),
      S: () => this.seek(this.changes.findLast((t) => t < this.t - TICK_TOLERANCE) ?? this.start),
      "+": () => this.zoom(1 / 1.5),
      "=": () => this.zoom(1 / 1.5),
      "-": () => this.zoom(1.5),
    }[event.key];
  }

  onKey(event) {
    const action = this.actionOf(event);
    if (!action) return;
    action();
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

  step(way) {
    const { frames } = this;
    const index = frameAt(frames, this.t);
    const between = way < 0 && this.t > frames[index].t + TICK_TOLERANCE;
    this.play(false);
    this.seek(frames[clamp(index + (between ? 0 : way), 0, frames.length - 1)].t);
  }

  seek(t) {
    if (!this.item) return;
    this.t = clamp(t, this.start, this.end);
    byId("scrub").value = this.t;
    byId("clock").textContent = byId("scrub").ariaValueText = `${fixed(this.t, 2)} s`;
    this.draw();
    this.followInAddress();
  }

  zoom(factor) {
    for (const map of this.maps) map.metres = clamp(map.metres * factor, 15, 1200);
    this.seek(this.t);
  }

  followInAddress() {
    if (this.timer || addressOf(this.item, this.t) === location.hash) return;
    // An address that has just been given another name is about to be opened.
    if (location.hash && readAddress([this.item]).item !== this.item) return;
    history.replaceState(null, "", addressOf(this.item, this.t));
    this.timer = setTimeout(() => {
      this.timer = null;
      this.followInAddress();
    }, ADDRESS_PAUSE);
  }

  cancelAddress() {
    this.timer = clearTimeout(this.timer);
  }
}
