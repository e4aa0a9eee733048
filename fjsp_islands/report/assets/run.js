// A run's page: figures, controls and the small charts round the Gantt chart.

const firstOf = (shown, all, more = "") => (all > shown ? `These are the first ${number(shown)} of ${number(all)}${more}.` : "");
const hasAlternatives = data.front.length > 1;
const gantt = new Gantt(byId("gantt"));
const closed = closedStretches();
let chosen = 0;

// The order of that very name; or else all whose names or details hold the text.
function jobsLike(text) {
  const wanted = text.trim().toLowerCase();
  const holds = (cell) => String(cell ?? "").toLowerCase().includes(wanted);
  const exact = data.jobs.findIndex((name) => String(name).toLowerCase() === wanted);
  if (!wanted || exact >= 0) return wanted ? new Set([exact]) : null;
  const columns = Object.values(data.details);
  return new Set(data.job.filter((job, op) => holds(data.jobs[job]) || columns.some((cells) => holds(cells[op]))));
}

function highlight() {
  gantt.jobs = jobsLike(byId("highlight").value);
  gantt.onlyCritical = byId("critical").checked;
  gantt.draw();
}

function fillCards(id, cards) {
  byId(id).replaceChildren();
  for (const [label, value] of cards) {
    const card = Object.assign(element("div", byId(id)), { className: "card" });
    element("span", card, label);
    element("b", card, value);
  }
}

function showHeadlines({ objectives, late, dated, lateness, utilisation }) {
  const busiest = utilisation.reduce((best, share, resource) => (share > utilisation[best] ? resource : best), 0);
  fillCards("cards", [
    dated && ["Late orders", `${number(late)} of ${number(dated)}`],
    late && [`Latest: order ${lateness[0].job}`, `${span(lateness[0].lateness)} late`],
    ["All work ends", moment(objectives.makespan)],
    [`Bottleneck, ${Math.round(100 * utilisation[busiest])}% busy`, named(busiest)],
    data.changes && !chosen && [`Changed ${Object.keys(data.changes).join(" / ")}`, Object.values(data.changes).join(" / ")],
  ].filter(Boolean));
}

const labelOf = (key) => data.labels[key] ?? key;
const [lead] = data.goal.levels;
const isSimple = (level) => level.length === 1 && level[0][1] === 1;
const valueOf = (level, objectives) => level.reduce((sum, [key, weight]) => sum + weight * objectives[key], 0);
const nameOf = (level) => level.map(([key, weight]) => (weight === 1 ? "" : `${number(weight)} × `) + labelOf(key).toLowerCase()).join(" + ");

function showFigures({ objectives }) {
  const [value, bound] = [valueOf(lead, objectives), data.goal.bound];
  const gap = value - bound > 1e-9 * Math.abs(value) ? (value - bound) / Math.max(Math.abs(value), Math.abs(bound)) : 0;
  const own = data.goal.levels.flat().map(([key]) => key);
  const sums = data.goal.levels.flatMap((level, index) => (isSimple(level) ? [] : [[`${index ? "Then" : "Goal"}: ${nameOf(level)}`, number(valueOf(level, objectives))]]));
  fillCards("figures", [
    ...sums,
    ...[...new Set([...own, ...Object.keys(objectives)])].map((key) => [labelOf(key), number(objectives[key])]),
    bound !== null && gap <= data.telling_gap && [`Proven gap (bound ${number(bound)})`, gap ? `${(100 * gap).toFixed(2)}%` : "optimal"],
  ].filter(Boolean));
}

function showUtilisation({ utilisation: shares }) {
  const busiest = [...shares.keys()].sort((a, b) => shares[b] - shares[a]).slice(0, 500);
  byId("utilisation").replaceChildren();
  fillTable(byId("utilisation"), [["the busiest first", "", "share"], ...busiest.map((resource) => [named(resource), "", `${Math.round(100 * shares[resource])}%`])], () => "");
  byId("utilisation").querySelectorAll("td:nth-child(2)").forEach((cell, row) => (element("meter", cell).value = shares[busiest[row]]));
}

function showConvergence() {
  const traces = data.islands.slice(0, 64).map((_, index) => {
    const steps = data.history.filter((step) => step.island === index + 1);
    if (steps.length) steps.push({ ...steps.at(-1), seconds: data.seconds.search });
    return {
      x: steps.map((step) => step.seconds), y: steps.map((step) => valueOf(lead, step)),
      name: `island ${index + 1}`, mode: "lines", line: { shape: "hv", width: 1.5, color: colourOf(index) },
    };
  });
  // First schedules can be far worse than the rest, and would flatten what is worth seeing.
  const values = data.history.map((step) => valueOf(lead, step)).sort((a, b) => a - b);
  const [low, high] = [values[0], values[Math.floor(values.length * 0.75)]];
  const margin = (high - low) * 0.08 || 1;
  const y = titled(plain(nameOf(lead)), { range: [low - margin, high + margin] });
  return Plotly.react("convergence", traces, layoutOf(titled("seconds"), y), PLOT_OPTIONS);
}

function showFront() {
  if (!hasAlternatives) return undefined;
  const points = data.front.map((schedule) => schedule.objectives);
  const usual = [[["makespan", 1]], isSimple(lead) && lead[0][0] === "makespan" ? [["total_workload", 1]] : lead, [["max_workload", 1]]];
  const [across, up, shade = across] = data.goal.spans_front ? data.goal.levels : usual;
  const along = (level) => points.map((point) => valueOf(level, point));
  byId("front-shade").textContent = nameOf(shade);
  const trace = {
    mode: "markers", x: along(across), y: along(up),
    text: points.map((point) => Object.entries(point).map(([name, value]) => plain(`${labelOf(name).toLowerCase()} ${number(value)}`)).join("<br>")),
    hoverinfo: "text",
    marker: {
      color: along(shade), colorscale: [[0, "#1f4475"], [1, "#a9cdee"]],
      size: points.map((_, index) => (index === chosen ? 16 : 11)),
      line: { color: "#ee8866", width: points.map((_, index) => (index === chosen ? 3 : 0)) },
    },
  };
  const layout = layoutOf(titled(plain(nameOf(across)), { nticks: 5 }), titled(plain(nameOf(up))), { hovermode: "closest" });
  return Plotly.react("front", [trace], layout, PLOT_OPTIONS);
}

function showLateness({ lateness, dated }) {
  byId("due-dates").hidden = !lateness.length;
  byId("lateness").replaceChildren();
  if (!lateness.length) return;
  byId("lateness-rest").textContent = firstOf(lateness.length, dated);
  const rows = lateness.map((row) => [String(row.job), dueDate(row.due), moment(row.end), shift(row.lateness, "late", "early") || "on time", row.weight]);
  fillTable(byId("lateness"), [["order", "due", "ends", "that is", "weight"], ...rows], (row) => (row[3].endsWith("late") ? "late" : ""));
}

const listWork = () => showWorkLists(data.front[chosen], chosen ? `Alternative ${chosen}, NOT the chosen plan` : "");

function choose(index) {
  chosen = byId("point").selectedIndex = index;
  const schedule = data.front[index];
  byId("schedule-title").textContent = index ? `Alternative ${index}` : "Best schedule";
  showHeadlines(schedule);
  showFigures(schedule);
  document.body.classList.toggle("alternative", index > 0);
  showLateness(schedule);
  showUtilisation(schedule);
  listWork();
  return Promise.all([showGantt(), showFront()]);
}

const showGantt = () => gantt.show(data.front[chosen], byId("rows").value, byId("fold").checked ? closed : []);

byId("subtitle").textContent = data.description;
byId("search-facts").textContent =
  `${data.seconds.search.toFixed(1)} s of search on ${data.islands_worked} island${data.islands_worked === 1 ? "" : "s"}, seed ${data.seed}`
  + (data.clock ? ` · times in ${data.clock.unit}` : "");
const methodRows = Object.entries(data.methods).map(([name, { seconds, gain, heats }]) => [name, seconds, gain, heats.map((goal) => number(goal)).join(" → ")]);
byId("methods-panel").hidden = !methodRows.length;
if (methodRows.length) fillTable(byId("methods"), [["method", "seconds", "gain", "heats"], ...methodRows], () => "");
const operatorRows = Object.entries(data.operators).map(([name, { children, survivors }]) => [name, children, survivors]);
byId("operators-panel").hidden = !operatorRows.length;
if (operatorRows.length) fillTable(byId("operators"), [["operator", "children", "survivors"], ...operatorRows], () => "");
byId("doubts").hidden = !data.doubts.length;
for (const doubt of data.doubts) element("li", byId("doubt-list"), doubt);
byId("broken").hidden = !data.broken_limits.length;
for (const limit of data.broken_limits.slice(0, 100)) element("li", byId("broken-limits"), limit);
for (const kind of ["worker", "tool"]) if (data.kinds.includes(kind)) element("option", byId("rows"), kind);
offerWorkLists(listWork);
for (const [key, column] of Object.entries({ setup: "setup", batch: "batch", blocking: "leave", trip: "trip" })) byId(`${key}-key`).hidden = !data.front[0][column];
byId("downtime-key").hidden = !data.downtime.length;
// Points of the front can hide each other in the chart, so they are listed too.
for (const { objectives } of data.front) {
  const usual = `ends ${moment(objectives.makespan)}, work ${span(objectives.total_workload)}, busiest ${span(objectives.max_workload)}`;
  const own = data.goal.levels.map((level) => `${nameOf(level)} ${number(valueOf(level, objectives))}`).join(", ");
  element("option", byId("point"), data.goal.spans_front ? own : usual);
}
byId("front-choice").hidden = byId("front-panel").hidden = !hasAlternatives;
byId("point").onchange = () => choose(byId("point").selectedIndex);
byId("fold-choice").hidden = !closed.length;
listenTo(gantt, (job) => {
  byId("highlight").value = data.jobs[job] ?? "";
  highlight();
});
byId("rows").onchange = byId("fold").onchange = showGantt;
byId("highlight").oninput = byId("critical").onchange = highlight;
byId("reset").onclick = () => gantt.reset();
Promise.all([choose(0), showConvergence()]).then(() => {
  if (hasAlternatives) byId("front").on("plotly_click", (event) => choose(event.points[0].pointIndex));
  document.body.dataset.ready = "yes";
});
