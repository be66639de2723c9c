// Why the driver did what it did on one tick: its state, the rules' constraints, the proposals and the s-t graph.

const LAMP_NAMES = ["left indicator", "right indicator", "brake lights", "reversing lights"];

function showState({ t, why }, colours) {
  byId("state").replaceChildren(colourKey(colours.get(why.state), spaced(why.state)));
  byId("tick").textContent = `tick at ${fixed(t, 2)} s`;
  setText("reason", why.reason);
  const lamps = LAMP_NAMES.filter((_, bit) => why.lamps & (1 << bit));
  const facts = [
    ["Fault", why.fault], ["Waiting for", why.waitingFor], ["May pass the limit", why.overLimit], ["Path", why.planner],
    ["Speed", why.speedPlanner], ["Planned", why.planAge && `${fixed(why.planAge, 2)} s ago`], ["Lights", lamps.join(", ")],
    ["Stop point", why.stopPoint && `${fixed(why.stopPoint)} m from the rear axle`], ["Stitching", why.stitchReset && "reset"],
  ];
  byId("facts").replaceChildren(...facts.filter(([, text]) => text).map(([name, text]) =>
    make("span", { className: name === "Fault" ? "bad" : "" }, make("span", { className: "quiet" }, `${name}: `), text)));
}

// How the driver's picture of the world differed from the truth, which is what the map's solid boxes show.
function showBelief({ why, actors, believed }, { compensates }) {
  const unseen = actors.filter((actor) => actor[10]).map(([id]) => id);
  const parts = [
    why.sceneAge && `It planned from a scene ${fixed(why.sceneAge, 2)} s old, ${compensates ? "carried forward as if nothing had changed course" : "taken for the present"}.`,
    believed && "Dashed outlines are where it believed things were.",
    unseen.length && `${why.sceneAge ? "Not in that scene" : "Not perceived"}: actor ${unseen.join(", ")}.`,
  ];
  setText("belief", parts.filter(Boolean).join(" "));
}

function showRows(id, rows, otherwise) {
  const cells = (texts) => texts.map((text) => make("td", {}, text));
  byId(id).replaceChildren(...(rows.length ? rows : [["quiet", otherwise]]).map(([className, ...texts]) => make("tr", { className }, ...cells(texts))));
}

function showDecision({ constraints = [], proposals = [] }, format) {
  const unrecorded = format < 2 && "Not in a recording of format 1.";
  showRows("proposals", proposals.map(([name, chosen, cost, refusal]) => {
    const verdict = chosen ? (refusal ? `driven, though refused: ${refusal}` : "chosen") : refusal ? `refused: ${refusal}` : "safe, but costs more";
    return [refusal ? "bad" : chosen ? "good" : "", name, verdict, cost === null ? "" : `cost ${fixed(cost)}`];
  }), unrecorded || "None: the car is at rest, or in a low-speed manoeuvre.");
  showRows("constraints", [...constraints].sort((a, b) => a[2] - b[2]).map(([rule, reason, ahead, speed]) => {
    const limit = speed === null ? "keep aside" : speed ? `at most ${fixed(speed)} m/s` : "stop";
    return ["", rule, reason, `${limit} ${ahead > 0 ? `in ${fixed(ahead)} m` : "here"}`];
  }), unrecorded || "None.");
}

function drawStGraph(box, { frames, values }, index) {
  const { units, step, horizon, profileStep } = REPORT.st;
  const { t: now, why, actors, believed = [] } = frames[index];
  const profile = runningSum(why.profile ?? [], units);
  const boundaries = (why.boundaries ?? []).map(([id, first, low, high]) => ({
    id, times: low.map((_, i) => (first + i) * step), low: runningSum(low, units), high: runningSum(high, units),
  }));
  const stops = (why.constraints ?? []).filter((constraint) => constraint[3] === 0);
  // The axis moves in coarse steps, so that the graph holds still while the replay plays.
  const needed = Math.max(1.1 * (profile.at(-1) ?? 0), Math.min(...boundaries.map(({ low }) => Math.max(low[0], 0) + 10), 60) * Boolean(boundaries.length));
  const after = frames.findIndex((frame) => frame.t > now + horizon);
  const later = frames.slice(index, after < 0 ? undefined : after + 1);
  const driven = later.map((_, i) => values.odometer[index + i] - values.odometer[index]);
  const back = -Math.min(...profile, ...driven);
  const top = [20, 40, 80, 120, 160, 240].find((metres) => metres >= needed) ?? needed;
  const plot = plotFrame(box.clientWidth, box.clientHeight, [0, horizon], [back > 0.08 * top ? -roundUp(Math.max(1.1 * back, 5)) : -0.08 * top, top], "s from now", "m along the path");
  const labels = [];
  const label = (text, t, s, anchor) => labels.push(makeSvg("text", { class: "label", x: plot.x(t), y: plot.y(s) + 4, "text-anchor": anchor }, text));

  for (const { id, times, low, high } of boundaries) {
    const colour = REPORT.palette[ACTOR_KINDS[[...actors, ...believed].find((actor) => actor[11] === id)?.[1]]] ?? GREY;
    // A boundary holds for half a step either side of its times.
    const edge = [times[0] - step / 2, ...times, times.at(-1) + step / 2];
    const padded = (side) => [side[0], ...side, side.at(-1)];
    const shape = plot.curve([...edge, ...[...edge].reverse()], [...padded(low), ...padded(high).reverse()],
                             { class: "boundary", fill: colour, "fill-opacity": 0.55, stroke: colour });
    shape.append(makeSvg("title", {}, `actor ${id}`));
    const seen = times.map((_, i) => i).filter((i) => low[i] < 0.95 * top && high[i] > 0);
    const middle = seen[seen.length >> 1];
    if (seen.length) label(id, clamp(times[middle], 0.3, horizon - 0.3), (Math.max(low[middle], 0) + Math.min(high[middle], top)) / 2, "middle");
  }
  for (const [rule, , ahead] of stops) {
    plot.curve([0, horizon], [ahead, ahead], { stroke: REPORT.palette.stop, "stroke-width": 2 });
    label(`stop: ${rule}`, 0.1, ahead + 0.05 * top, "start");
  }
  plot.curve(profile.map((_, i) => i * profileStep), profile, { class: "profile", stroke: GREEN, "stroke-width": 3 });
  plot.curve(later.map((frame) => frame.t - now), driven, { class: "driven", stroke: BLUE, "stroke-dasharray": "4 3", "stroke-width": 1.8 });
  plot.area.append(...labels);
  box.replaceChildren(plot.svg);
}
