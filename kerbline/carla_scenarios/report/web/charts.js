// State, speed, deviation and latency over time. A click or a drag on any of them moves the replay.

const STATE_COLOURS = ["#9ecae1", "#f4a261", "#8ac926", "#b392f0", "#ffd166", "#2a9d8f", "#ef8fb0", "#577590",
                       "#c9ada7", "#bc6c25", "#06d6a0", "#7b2cbf"];

function drawCharts(box, data, events, seek) {
  const [start, end] = [data.frames[0].t, data.frames.at(-1).t];
  const x = (t) => (1000 * (t - start)) / (end - start || 1);

  function chart(title, height, marks) {
    const faults = events.map(({ t }) => makeSvg("line", { x1: x(t), x2: x(t), y1: 0, y2: height, stroke: "#c62828" }));
    const picture = makeSvg("svg", { viewBox: `0 0 1000 ${height}`, height, preserveAspectRatio: "none" }, ...marks, ...faults);
    const area = make("div", { className: "chart" }, picture, make("div", { className: "cursor" }));
    area.onpointerdown = area.onpointermove = (event) => {
      const { left, width } = area.getBoundingClientRect();
      if (event.buttons) seek(start + ((end - start) * (event.clientX - left)) / width);
    };
    return [make("p", {}, ...title), area];
  }
  function lines(name, unit, digits, values, reference = []) {
    const top = Math.max(...values, ...reference, 1e-3);
    const line = (series, stroke) => {
      const points = series.map((value, i) => `${x(data.series.t[i]).toFixed(1)},${(52 - (49 * value) / top).toFixed(1)}`);
      return makeSvg("polyline", { points: points.join(" "), stroke });
    };
    const title = `${name}: at most ${fixed(Math.max(...values), digits)} ${unit}`;
    return chart([title], 54, [line(reference, "#b4bac1"), line(values, REPORT.palette.ego)]);
  }

  const names = [...new Set(data.states.map(([, name]) => name))];
  const colour = (name) => (name === "emergency_stop" ? "#c62828" : STATE_COLOURS[names.indexOf(name) % STATE_COLOURS.length]);
  const bands = data.states.map(([t, name], i) => {
    const width = x(data.states[i + 1]?.[0] ?? end) - x(t);
    return makeSvg("rect", { x: x(t), width: Math.max(width, 1), height: 18, fill: colour(name) }, makeSvg("title", {}, spaced(name)));
  });
  box.replaceChildren(
    ...chart(names.map((name) => colourKey(colour(name), spaced(name))), 18, bands),
    ...lines("Speed, with its limit in grey", "m/s", 1, data.series.speed, data.series.limit),
    ...lines("Deviation from the plan", "m", 3, data.series.deviation),
    ...lines("Latency", "ms", 1, data.series.latency),
  );
}
