// The list of runs, and the one that is open.

const player = new Player();
const runs = REPORT.runs.map((run, index) => ({
  index, moments: [], infractions: [], scenario_types: [], unstaged: [], scores: {}, measures: {}, ...run,
}));
const recorded = (run) => Boolean(byId(`replay-${run.index}`));
// A run with a `stage` has no result: it was cut short, or never started.
const hasFailed = (run) => !run.success && !run.stage;
const rankOf = (run) => (hasFailed(run) ? Number(!recorded(run)) : { "cut short": 2, "never started": 4 }[run.stage] ?? 3);
const failuresFirst = [...runs].sort((a, b) => rankOf(a) - rankOf(b));
const statusOf = (run) => (run.stage ? `${run.stage[0].toUpperCase()}${run.stage.slice(1)}: it has no result` : run.status);
const MOMENTS_AT_FIRST = 8;
let chosen = null;

const showRuns = sortableTable(
  byId("runs"),
  [
    { title: "Run", value: (run) => `${run.stage ? "…" : run.success ? "✓" : "✗"} ${run.name}` },
    { title: "Score", value: (run) => run.scores["2.1"], digits: 1 },
    { title: "Route %", value: (run) => run.completion, digits: 0 },
  ],
  (run) => goTo(run),
  (row, run) => {
    run.row = row;
    row.cells[0].title = `${run.name}: ${statusOf(run)}`;
    row.classList.toggle("bad", hasFailed(run));
    row.classList.toggle("quiet", Boolean(run.stage));
    row.classList.toggle("chosen", run === chosen);
  },
);

function filterRuns() {
  const text = byId("filter").value.trim().toLowerCase();
  const isType = runs.some((run) => run.scenario_types.some((type) => type.toLowerCase() === text));
  const matches = (run) => isType
    ? run.scenario_types.some((type) => type.toLowerCase() === text)
    : [run.name, run.map, statusOf(run), ...run.scenario_types, ...run.infractions, ...run.moments.map((moment) => moment.text)].join(" ").toLowerCase().includes(text);
  const shown = failuresFirst.filter((run) => matches(run) && !(byId("failed").checked && !hasFailed(run)));
  byId("count").textContent = `${shown.length} of ${runs.length}`;
  showRuns(shown);
}

function filterByType(name) {
  byId("filter").value = byId("filter").value === name ? "" : name;
  filterRuns();
  byId("list").scrollIntoView({ block: "nearest" });
}

function jumpTo(t) {
  player.play(false);
  player.seek(t);
  if (byId("stage").getBoundingClientRect().top < 0) byId("run").scrollIntoView();
}

function showMoments(run, playable) {
  const line = (moment) => {
    const t = timeOf(moment);
    const jump = t === null ? [] : [make("button", { disabled: !playable, onclick: () => jumpTo(t) }, moment.at_end ? "end" : `${fixed(t)} s`), " "];
    return make("li", { className: moment.fails ? "" : "quiet" }, ...jump, moment.text);
  };
  const lines = [...run.moments.map(line), ...run.unstaged.map((type) => make("li", { className: "bad" }, `Not staged: ${type}`))];
  const showAll = () => byId("events").replaceChildren(...lines);
  if (lines.length <= MOMENTS_AT_FIRST + 1) return showAll();
  const more = make("button", { id: "more", onclick: showAll }, `Show all ${lines.length}`);
  byId("events").replaceChildren(...lines.slice(0, MOMENTS_AT_FIRST), make("li", { className: "quiet" }, more));
}

function choose(run) {
  chosen?.row?.classList.remove("chosen");
  chosen = run;
  run?.row?.classList.add("chosen");
}

async function openRun(run, t) {
  choose(run);
  const packed = byId(`replay-${run.index}`);
  const data = packed && (await unpackReplay(packed));
  if (run !== chosen) return;
  const playable = Boolean(data?.frames.length);

  player.close();
  byId("run-name").textContent = run.name;
  Object.assign(byId("run-status"), { textContent: statusOf(run), className: run.success ? "good" : run.stage ? "quiet" : "bad" });
  const facts = [run.map, ...run.scenario_types, run.planner, run.seed === undefined ? "" : `seed ${run.seed}`];
  byId("run-facts").textContent = facts.filter(Boolean).join(" · ");
  setText("settings", data?.settings?.length ? `Changed settings: ${data.settings.join(", ")}` : "");
  byId("repeat-line").hidden = !run.repeat;
  byId("repeat").textContent = run.repeat ?? "";
  showRunFigures(run);
  showMoments(run, playable);
  showParking(data?.parking, jumpTo);
  showRunMeasures(run, jumpTo);
  setText("no-replay", playable ? "" : `No replay: ${run.problem ?? "this run was not recorded"}.`);
  const failures = run.moments.filter(({ fails }) => fails).map(timeOf).filter((time) => time !== null);
  if (playable) player.open(run, data, failures, t ?? (run.success || failures.length ? undefined : Infinity));
}

function openNamedRun() {
  const asked = readAddress(failuresFirst);
  showUnknown(asked, failuresFirst[0]);
  byId("run").hidden = !asked.item;
  if (asked.item) return openRun(asked.item, asked.t);
  choose(null);
  player.close();
}

function onRunKey(event) {
  const way = { n: 1, p: -1 }[event.key];
  if (!way || !isShortcut(event)) return;
  const rows = [...byId("runs").tBodies[0].rows];
  rows[rows.indexOf(chosen?.row) + way]?.click();
}

const finished = runs.filter((run) => !run.stage);
const failedCount = finished.filter(hasFailed).length;
document.title = byId("title").textContent = `Kerbline report: ${REPORT.title}`;
Object.assign(byId("verdict"), {
  textContent: REPORT.unfinished
    ? `${REPORT.unfinished.text}. Of those finished, ${failedCount || "none"} failed.`
    : `${failedCount || runs.length} of ${runs.length} ${failedCount ? "failed" : "succeeded"}`,
  className: failedCount ? "bad" : REPORT.unfinished ? "" : "good",
});
setText("resume", REPORT.unfinished?.advice);
byId("worlds").textContent = REPORT.worlds.length ? `Driven in: ${REPORT.worlds.join(", ")}` : "";
byId("list").hidden = runs.length === 1;
byId("to-batch").onclick = () => byId("batch").scrollIntoView();
if (REPORT.summary) showSummary(REPORT.summary);
showTypes(Object.entries(REPORT.summary?.by_type ?? {}), filterByType);
showBatchMeasures(runs, REPORT.summary?.measures ?? {});
showStages(runs);
filterRuns();
byId("filter").oninput = byId("failed").oninput = filterRuns;
addEventListener("keydown", onRunKey);
addEventListener("hashchange", () => Promise.resolve(openNamedRun()).then(() => scrollTo(0, 0)));
openNamedRun();
