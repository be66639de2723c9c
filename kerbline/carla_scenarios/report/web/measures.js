// The measures: how they are spread over the batch, and the open run's.

function measureText({ unit }, value) {
  if (unit === "share") return percent(value);
  return unit ? `${fixed(value, 2)} ${unit.replace("s2", "s²")}` : fixed(value, 0);
}

const BINS = 12;
// What every run has, besides the figures that a scenario can bound.
const BASIC_FIGURES = [
  { label: "Driving score", unit: "points", bound: "min", of: (run) => run.scores?.["2.1"] },
  { label: "Mean speed", unit: "m/s", bound: "min", of: (run) => run.measures?.mean_speed },
  { label: "Off the plan of 1 s before, p95", unit: "m", bound: "max", of: (run) => run.measures?.deviation_1s_m?.p95 },
  { label: "Latency, p99", unit: "ms", bound: "max", of: (run) => run.measures?.latency_ms?.p99 },
];

// `entries` are { run, value, t }, worst first. A bar opens the worst run in it, and its red part is the failed runs.
function histogram(figure, entries) {
  const [low, high] = [entries[0].value, entries.at(-1).value].sort((a, b) => a - b);
  if (low === high) return make("span", { className: "quiet" }, `${entries.length} × ${measureText(figure, low)}`);
  const bins = Array.from({ length: BINS }, () => []);
  for (const entry of entries) bins[Math.min(Math.floor((BINS * (entry.value - low)) / (high - low)), BINS - 1)].push(entry);
  const tallest = Math.max(...bins.map((bin) => bin.length));
  const bars = bins.map((bin) => {
    if (!bin.length) return make("span");
    const failed = bin.filter(({ run }) => !run.success).length;
    const title = `${bin.length} run(s), ${failed} failed; worst ${measureText(figure, bin[0].value)} in ${bin[0].run.name}`;
    const bar = make("i");
    bar.style.height = `${Math.max((100 * bin.length) / tallest, 12)}%`;
    bar.style.background = `linear-gradient(to top, var(--bad) ${(100 * failed) / bin.length}%, var(--blue) 0)`;
    return make("button", { title, ariaLabel: title, tabIndex: -1, onclick: () => goTo(bin[0].run, bin[0].t) }, bar);
  });
  const end = (value) => make("small", { className: "quiet" }, measureText(figure, value));
  return make("div", { className: "histogram" }, end(low), make("div", {}, ...bars), end(high));
}

function showBatchMeasures(runs, totals) {
  const figures = [...BASIC_FIGURES, ...REPORT.figures.map((figure) => ({ ...figure, of: (run) => run.measures[figure.name] }))];
  const rows = figures.flatMap((figure) => {
    const entries = runs.map((run) => ({ run, value: figure.of(run), t: run.measures.worst_at?.[figure.name] }))
      .filter(({ value }) => typeof value === "number")
      .sort((a, b) => (figure.bound === "min" ? 1 : -1) * (a.value - b.value));
    if (!entries.length) return [];
    const [worst] = entries;
    const median = (entries[entries.length >> 1].value + entries[(entries.length - 1) >> 1].value) / 2;
    const total = figure.name in totals ? `${figure.batch} ${measureText(figure, totals[figure.name])}` : "";
    const link = worst.value === entries.at(-1).value ? "" : make("button", { onclick: () => goTo(worst.run, worst.t) }, worst.run.name);
    const cells = [figure.label, histogram(figure, entries), measureText(figure, median), total, link];
    return make("tr", { title: `${figure.text ?? ""} ${usualRange(figure)}`.trim() }, ...cells.map((cell) => make("td", {}, cell)));
  });
  byId("measures-box").hidden = runs.length < 2 || !rows.length;
  byId("measures").append(...rows);
}

const isPastLimit = ({ limit, bound }, value) => typeof limit === "number" && (bound === "min" ? value < limit : value > limit);
const usualRange = (figure) =>
  typeof figure.limit === "number" ? `Usually at ${figure.bound === "min" ? "least" : "most"} ${measureText(figure, figure.limit)}.` : "";

// The few figures that most people come for.
function showRunFigures({ scores, completion, metres, seconds, measures }) {
  const figures = [
    typeof completion === "number" && `${fixed(completion, completion % 100 ? 1 : 0)}% of its ${fixed(metres, 0)} m route in ${fixed(seconds, 0)} s`,
    "2.1" in scores && `driving score ${fixed(scores["2.1"])} of 100`,
    "clearance" in measures && (measures.clearance > 0 ? `never nearer than ${fixed(measures.clearance, 2)} m to an actor` : "touched an actor"),
    "comfortable_windows" in measures && `comfortable for ${fixed(100 * measures.comfortable_windows, 0)}% of the time`,
  ];
  setText("run-figures", figures.filter(Boolean).join(" · "));
}

function showRunMeasures({ measures }, seek) {
  const line = (label, text, meaning, t, isPast) => {
    const jump = typeof t === "number" ? [make("button", { onclick: () => seek(t) }, `at ${fixed(t)} s`)] : [];
    return make("div", { className: isPast ? "bad" : "" }, make("span", {}, label), ...jump, make("b", {}, text), make("small", { className: "quiet" }, meaning));
  };
  const isPast = (figure) => isPastLimit(figure, measures[figure.name]);
  const lines = REPORT.figures.filter(({ name }) => name in measures).sort((a, b) => isPast(b) - isPast(a)).map((figure) =>
    line(figure.label, measureText(figure, measures[figure.name]), `${figure.text} ${usualRange(figure)}`, measures.worst_at?.[figure.name], isPast(figure)));
  if (measures.deviation_1s_m) {
    lines.push(line("Most off the plan of 1 s before", `${fixed(measures.deviation_1s_m.max, 3)} m`, "How closely the car follows its plans, and how steady they are."));
    lines.push(line("Stitching resets", fixed(measures.stitch_resets, 0), "Times that the car was too far from its last plan to go on from it."));
  }
  byId("run-measures-box").hidden = !lines.length;
  byId("run-measures").replaceChildren(...lines);
}
