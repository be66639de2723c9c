// Both runs of a scenario on one clock. A run that has ended stays at its last frame.

const SIDES = [{ id: "a", name: "A", colour: BLUE }, { id: "b", name: "B", colour: ORANGE }];
const PAIRED_CHARTS = [["speed", "Speed", "m/s"], ["acceleration", "Acceleration", "m/s²"], ["steer", "Steering", "of full lock"]];

class PairPlayer extends Clock {
  constructor() {
    super();
    this.maps = SIDES.map(({ id }) => new MapView(`-${id}`));
  }

  open(scenario, replays, t) {
    this.replays = replays;
    replays.forEach((data, side) => this.maps[side].open(data));
    showLegend(replays);
    const byTime = (a, b) => a - b;
    const longer = replays.reduce((a, b) => (b.frames.at(-1).t > a.frames.at(-1).t ? b : a));
    const failures = scenario.runs.flatMap(({ moments }, side) => moments.filter((moment) => moment.fails && timeOf(moment) !== null)
      .map((moment) => Math.min(timeOf(moment), replays[side].frames.at(-1).t)));
    this.begin(scenario, longer.frames, replays.flatMap(({ states }) => states.map(([time]) => time)).sort(byTime), failures.sort(byTime), t);
    const x = (time) => (1000 * (time - this.start)) / (this.end - this.start || 1);
    byId("states").replaceChildren(...replays.flatMap((data, side) => stateBand(data, x, 5 + 11 * side, 9)), ...failureMarks(this.failures, x));
  }

  layOut() {
    const figures = PAIRED_CHARTS.map(() => make("figure"));
    byId("charts").replaceChildren(...figures);
    this.cursors = PAIRED_CHARTS.map(([name, title, unit], number) => {
      const all = [0, 0.1, ...this.replays.flatMap(({ series }) => series[name].values)];
      const plot = plotFrame(figures[0].clientWidth, 120, [this.start, Math.max(this.end, this.start + 1)], [Math.min(...all), 1.05 * Math.max(...all)], "s", unit);
      this.replays.forEach(({ series, milliseconds }, side) => {
        const times = runningSum(milliseconds, 1000);
        plot.curve(runningSum(series[name].steps).map((row) => times[row]), series[name].values, { stroke: SIDES[side].colour });
      });
      seekOnDrag(plot.svg, plot.xAt, (t) => this.seek(t));
      figures[number].append(make("figcaption", {}, make("strong", {}, title), ...SIDES.map((side) => colourKey(side.colour, side.name))), plot.svg);
      const cursor = plot.area.appendChild(makeSvg("line", { class: "cursor", y1: 0, y2: 120 }));
      return (t) => ["x1", "x2"].forEach((end) => cursor.setAttribute(end, plot.x(t)));
    });
    this.seek(this.t);
  }

  draw() {
    this.replays.forEach(({ frames, states }, side) => {
      const [index, end] = [frameAt(frames, this.t), frames.at(-1).t];
      const { state, fault, reason } = frames[index].why;
      this.maps[side].draw(index, Math.min(this.t, end));
      const text = this.t > end + TICK_TOLERANCE ? `ended at ${fixed(end)} s` : fault ?? reason ?? "";
      byId(`state-${SIDES[side].id}`).replaceChildren(colourKey(states.find(([, name]) => name === state)?.[2], spaced(state)), text);
    });
    for (const move of this.cursors) move(this.t);
  }
}

const player = new PairPlayer();
const scenarios = REPORT.scenarios.map((scenario, index) => ({ index, ...scenario }));
let chosen = null;

async function openNamedScenario() {
  const asked = readAddress(scenarios);
  const scenario = (chosen = asked.item);
  showUnknown(asked, scenarios[0]);
  byId("run").hidden = !scenario;
  showScenarios(scenarios);
  player.close();
  if (!scenario) return;
  const packed = SIDES.map(({ id }) => byId(`replay-${scenario.index}${id}`));
  const replays = await Promise.all(packed.map((element) => element && unpackReplay(element)));
  if (scenario !== chosen) return;
  const missing = SIDES.filter((_, side) => !replays[side]?.frames.length).map(({ name }) => name);
  byId("run-name").textContent = scenario.name;
  byId("run-status").textContent = scenario.better ? `${scenario.better} is better; ${scenario.why}` : scenario.why;
  scenario.runs.forEach((run, side) => Object.assign(byId(`status-${SIDES[side].id}`), {
    textContent: `${run.status} · score ${fixed(run.scores["2.1"])} · ${fixed(run.seconds)} s · seed ${run.seed}`,
    className: run.success ? "good" : "bad",
  }));
  setText("no-replay", missing.length ? `No replay: there is no readable recording in ${missing.join(" and ")}.` : "");
  for (const element of document.querySelectorAll(".stage, .now, #legend, #charts")) element.hidden = missing.length > 0;
  if (!missing.length) player.open(scenario, replays, asked.t);
}

const showScenarios = sortableTable(
  byId("runs"),
  [{ title: "Scenario", value: ({ name }) => name }, { title: "Better", value: ({ better }) => better || "–" }],
  (scenario) => goTo(scenario),
  (row, scenario) => row.classList.toggle("chosen", scenario === chosen),
);
document.title = "Kerbline comparison";
byId("verdict").textContent = REPORT.verdict;
byId("sides").append(...REPORT.sides.flatMap((text, side) => [`${SIDES[side].name}: ${text}`, make("br")]));
byId("caveats").append(...REPORT.caveats.map((text) => make("li", { className: "notice" }, text)));
byId("means").append(...REPORT.means.map((cells) => make("tr", {}, ...cells.map((cell) => make("td", {}, cell)))));
addEventListener("hashchange", openNamedScenario);
openNamedScenario();
