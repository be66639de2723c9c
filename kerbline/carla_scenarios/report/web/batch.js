// The batch's totals.

function showSummary(summary) {
  const scores = summary.scores ?? {};
  const others = [["without its penalty for driving slowly", scores["2.1_without_min_speed"]], ["by version 2.0's", scores["2.0"]]]
    .filter(([, score]) => fixed(score) !== fixed(scores["2.1"])).map(([how, score]) => `; ${fixed(score)} ${how}`);
  const tail = summary.runs > 1 ? "the worst run's p99" : "p99";
  const [comfort, deviation] = [summary.measures?.comfortable_windows, summary.deviation_1s_m?.p50 === undefined ? summary.deviation_m : summary.deviation_1s_m];
  const tiles = [
    [`${summary.successes} of ${summary.runs}`, `${REPORT.unfinished ? "finished " : ""}runs succeeded`],
    [`${fixed(summary.completion)}%`, "of the route completed"],
    [`${fixed(scores["2.1"])} of 100`, `driving score, by the rules of Leaderboard 2.1${others.join("")}`],
    [`${fixed(summary.mean_speed)} m/s`, "mean speed, stops included"],
    ...(comfort === undefined ? [] : [[`${fixed(100 * comfort, 0)}%`, "of the seconds kept every bound on acceleration and jerk"]]),
    [`${fixed(summary.latency_ms?.p50)} ms`, `median, from the world to a command; ${tail} is ${fixed(summary.latency_ms?.p99)}`],
    [`${fixed(deviation?.p50, 3)} m`, `median distance from its own plan; ${tail} is ${fixed(deviation?.p99, 3)}`],
  ];
  byId("tiles").append(...tiles.map(([value, text]) => make("div", {}, make("b", {}, value), make("span", { className: "quiet" }, text))));
  const unstaged = Object.entries(summary.unstaged ?? {}).map(([type, count]) => `${type} (${count})`);
  Object.assign(byId("unstaged"), { hidden: !unstaged.length, textContent: `Not staged: ${unstaged.join(", ")}` });
}

function showTypes(types, filter) {
  byId("types-box").hidden = !types.length;
  const columns = [
    { title: "Type", value: ([name]) => name },
    { title: "Runs", value: ([, type]) => type.runs, digits: 0 },
    { title: "Clean", value: ([, type]) => type.successes, digits: 0 },
    { title: "Score", value: ([, type]) => type.scores?.["2.1"], digits: 1 },
    { title: "No min. speed", value: ([, type]) => type.scores?.["2.1_without_min_speed"], digits: 1 },
  ];
  sortableTable(byId("types"), columns, ([name]) => filter(name), (row, [, type]) => row.classList.toggle("bad", type.successes < type.runs))(types);
}

function showStages(runs) {
  const totals = new Map();
  const timed = runs.filter((run) => run.measures.stage_ms);
  const ticks = timed.reduce((sum, run) => sum + (run.measures.ticks ?? 1), 0);
  for (const { measures } of timed) {
    for (const [stage, mean] of Object.entries(measures.stage_ms)) {
      totals.set(stage, (totals.get(stage) ?? 0) + (mean * (measures.ticks ?? 1)) / ticks);
    }
  }
  const rows = [...totals].map(([stage, mean]) => {
    const bar = make("div", { className: "bar" });
    bar.style.width = `${(100 * mean) / Math.max(...totals.values())}%`;
    return make("tr", {}, make("td", {}, stage), make("td", {}, fixed(mean, 2)), make("td", {}, bar));
  });
  byId("stages").append(...(rows.length ? rows : [make("tr", {}, make("td", { className: "quiet" }, "Not measured."))]));
}
