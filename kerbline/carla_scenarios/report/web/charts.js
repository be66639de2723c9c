// The state and the car's motion over time. A click or a drag on any chart moves the replay.

const BLUE = REPORT.palette.ego, GREEN = "#12a06a", GREY = "#8b939c", ORANGE = "#e07b1a", RED = "#c62828";
// A line is [series, label, colour]. `span` is always on the axis, and `bounds` are the limits of comfort.
const CHARTS = [
  { title: "Speed", unit: "m/s", digits: 1, span: [0, 2],
    lines: [["speed", "actual", BLUE], ["planned", "planned 1 s before", GREEN], ["limit", "limit", GREY]] },
  { title: "Acceleration", unit: "m/s²", digits: 1, bounds: REPORT.comfort.acceleration,
    lines: [["acceleration", "forwards", BLUE], ["lateral", "to the right", ORANGE]] },
  { title: "Jerk", unit: "m/s³", digits: 1, bounds: REPORT.comfort.jerk, lines: [["jerk", "forwards", BLUE]] },
  { title: "Steering", unit: "of full lock", digits: 2, span: [-0.1, 0.1], lines: [["steer", "to the right", BLUE]] },
  { title: "Pedals", unit: "of full travel", digits: 2, span: [0, 1], lines: [["throttle", "throttle", GREEN], ["brake", "brake", RED]] },
  { title: "Deviation", unit: "m", digits: 3, span: [0, 0.05],
    lines: [["old_deviation", "from the plan of 1 s before", ORANGE], ["deviation", "the last", BLUE]] },
  { title: "Latency", unit: "ms", digits: 1, span: [0, 1], lines: [["latency", "world to command", BLUE]] },
];

function seekOnDrag(element, timeAt, seek) {
  element.onpointerdown = element.onpointermove = (event) => {
    if (event.buttons) seek(timeAt(event.clientX - element.getBoundingClientRect().left));
  };
}

// Returns a function that puts the cursor at a time, and shows the values of a frame.
function drawCharts(box, data, failures, seek) {
  const times = runningSum(data.milliseconds, 1000);
  const range = [times[0], Math.max(times.at(-1), times[0] + 1)];
  const figures = CHARTS.map(() => make("figure"));
  box.replaceChildren(...figures);
  const width = figures[0].clientWidth;
  const movers = CHARTS.map(({ title, unit, digits, span = [], bounds = [], lines }, number) => {
    const recorded = lines.filter(([name]) => data.series[name].values.some((value) => value !== null));
    const all = [...span, ...bounds, ...recorded.flatMap(([name]) => data.series[name].values)];
    const [low, high] = [Math.min(...all), Math.max(...all)];
    const plot = plotFrame(width, 104, range, [low && low - 0.04 * (high - low), high + 0.04 * (high - low)], "s", unit);
    for (const bound of bounds) plot.curve(range, [bound, bound], { stroke: GREY, "stroke-dasharray": "3 3", "stroke-width": 1 });
    for (const t of failures) plot.curve([t, t], [low - (high - low), 2 * high - low], { stroke: RED, opacity: 0.5 });
    for (const [name, , stroke] of [...recorded].reverse()) {
      plot.curve(runningSum(data.series[name].steps).map((row) => times[row]), data.series[name].values, { stroke });
    }
    const cursor = plot.area.appendChild(makeSvg("line", { class: "cursor", y1: 0, y2: 104 }));
    seekOnDrag(plot.svg, plot.xAt, seek);
    const readings = recorded.map(([name]) => make("b", { id: `value-${name}` }));
    const keys = recorded.map(([, label, colour]) => colourKey(colour, `${label} `));
    keys.forEach((key, i) => key.append(readings[i]));
    figures[number].append(make("figcaption", {}, make("strong", {}, title), ...keys), plot.svg);
    return (t, index) => {
      for (const end of ["x1", "x2"]) cursor.setAttribute(end, plot.x(t));
      recorded.forEach(([name], i) => { readings[i].textContent = fixed(data.values[name][index], digits); });
    };
  });
  return (t, index) => movers.forEach((move) => move(t, index));
}

const stateBand = ({ states, frames }, x, y, height) => states.map(([t, , fill], i) =>
  makeSvg("rect", { x: x(t), y, width: Math.max(x(states[i + 1]?.[0] ?? frames.at(-1).t) - x(t), 1), height, fill }));
const failureMarks = (failures, x) => failures.map((t) => makeSvg("line", { x1: x(t), x2: x(t), y1: 0, y2: 30, stroke: RED }));

// The band of states behind the time slider, with a mark at each failure. The legend gives the time spent in each.
function drawStates(band, legend, { states, frames }, failures) {
  const [start, end] = [frames[0].t, frames.at(-1).t];
  const x = (t) => (1000 * (t - start)) / (end - start || 1);
  band.replaceChildren(...stateBand({ states, frames }, x, 7, 16), ...failureMarks(failures, x));
  const spent = new Map();
  states.forEach(([t, name, colour], i) => spent.set(name, [colour, (spent.get(name)?.[1] ?? 0) + (states[i + 1]?.[0] ?? end) - t]));
  legend.replaceChildren(...[...spent].map(([name, [colour, seconds]]) => colourKey(colour, `${spaced(name)} ${fixed(seconds)} s`)));
}
