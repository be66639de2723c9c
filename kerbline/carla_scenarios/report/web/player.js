// One run's replay: the map, the explanation and the charts, all at the clock's time.

class Player extends Clock {
  constructor() {
    super();
    this.map = new MapView("");
    this.maps = [this.map];
    byId("zoom-in").onclick = () => this.zoom(1 / 1.5);
    byId("zoom-out").onclick = () => this.zoom(1.5);
    byId("st-keys").append(colourKey(GREEN, "chosen profile"), colourKey(BLUE, "what the car then did"), "Backwards is down.");
  }

  open(run, data, failures, t) {
    this.data = data;
    this.colours = new Map(data.states.map(([, name, colour]) => [name, colour]));
    this.map.open(data);
    showLegend([data]);
    this.begin(run, data.frames, data.states.map(([time]) => time), failures, t);
    drawStates(byId("states"), byId("state-keys"), data, this.failures);
  }

  layOut() {
    this.moveCursors = drawCharts(byId("charts"), this.data, this.failures, (t) => this.seek(t));
    this.index = null;
    byId("decision").style.minHeight = "";
    this.seek(this.t);
  }

  draw() {
    const { data, frames } = this;
    const index = frameAt(frames, this.t);
    this.moveCursors(this.t, index);
    this.map.draw(index, this.t);
    if (index === this.index) return;
    this.index = index;
    showState(frames[index], this.colours);
    showBelief(frames[index], data);
    showDecision(frames[index].why, data.format);
    // The lists grow to fit and do not shrink back, so that what is under them holds still.
    byId("decision").style.minHeight = `${byId("decision").offsetHeight}px`;
    drawStGraph(byId("st-graph"), data, index);
  }
}
