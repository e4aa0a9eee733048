// A run's page: figures, controls and the small charts round the Gantt chart.

const MOST_WORK_LIST_ROWS = 1000;
const named = (resource) => `${data.kinds[resource]} ${data.resources[resource]}`;
const firstOf = (shown, all, more = "") => (all > shown ? `These are the first ${number(shown)} of ${number(all)}${more}.` : "");
const hasAlternatives = data.front.length > 1;
const gantt = new Gantt(byId("gantt"), (job) => {
  byId("highlight").value = job < 0 || job === gantt.job ? "" : data.jobs[job];
  highlight();
});
const closed = closedStretches();
let chosen = 0;

function highlight() {
  const wanted = byId("highlight").value.trim().toLowerCase();
  gantt.job = data.jobs.findIndex((name) => String(name).toLowerCase() === wanted);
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

function showComparison({ orders, moves, moved }) {
  const listed = moved > moves.length ? `; the ${moves.length} largest moves are listed` : "";
  byId("moved").textContent = `${number(moved)} operation${moved === 1 ? " has" : "s have"} another machine or start${listed}.`;
  const orderRows = orders.map(([job, verdict, before, end]) => [job, verdict, before === null ? "" : moment(before), moment(end), shift(end - (before ?? end), "later", "earlier")]);
  const moveRows = moves.map(([job, operation, from, to, before, start]) => [job, operation, from === to ? to : `${from} → ${to}`, moment(start), shift(start - before, "later", "earlier")]);
  if (orders.length) fillTable(byId("changed-orders"), [["order", "is", "ended", "ends", "by"], ...orderRows], (row) => (row[1] === "now late" ? "late" : ""));
  if (moves.length) fillTable(byId("moves"), [["order", "operation", "machine", "starts", "by"], ...moveRows], () => "");
}

function showUtilisation({ utilisation: shares }) {
  const names = data.resources.map(plain);
  const every = Math.ceil(names.length / (names.length > 16 ? 10 : 16));
  const ticks = [...names.keys()].filter((index) => index % every === 0);
  const look = names.length > 150 ? { mode: "lines", line: { shape: "hvh", width: 1 } } : { type: "bar" };
  const traces = ["machine", "worker", "tool"].map((kind, index) => {
    const x = [...names.keys()].filter((resource) => data.kinds[resource] === kind);
    const [y, customdata] = [shares, names].map((values) => x.map((resource) => values[resource]));
    return { ...look, x, y, customdata, marker: { color: colourOf(index) }, hovertemplate: "%{customdata}: %{y:.1%}<extra></extra>" };
  });
  const x = titled([...new Set(data.kinds)].join(", "), { tickvals: ticks, ticktext: ticks.map((index) => names[index]), showgrid: false, ticklabeloverflow: "allow" });
  return Plotly.react("utilisation", traces, layoutOf(x, { range: [0, 1.02], tickformat: ".0%" }, { barmode: "overlay" }), PLOT_OPTIONS);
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
  const waited = (row) => (row.waits ?? []).map(([cause, time]) => `${cause}: ${span(time)}`).join("; ");
  const rows = lateness.map((row) => [String(row.job), dueDate(row.due), moment(row.end), shift(row.lateness, "late", "early") || "on time", row.weight, waited(row)]);
  fillTable(byId("lateness"), [["order", "due", "ends", "that is", "weight", "waited for"], ...rows], (row) => (row[3].endsWith("late") ? "late" : ""));
}

function showWorkList() {
  const [schedule, resource] = [data.front[chosen], byId("work-list-of").selectedIndex];
  const kind = data.kinds[resource];
  const tasks = kind === "worker" ? schedule.duties : { ...schedule, op: [...data.job.keys()] };
  const own = [...tasks.op.keys()].filter((task) => tasks[kind][task] === resource);
  own.sort((a, b) => tasks.start[a] - tasks.start[b] || tasks.end[a] - tasks.end[b]);
  const others = [...new Set(data.kinds)].filter((other) => other !== kind);
  const usedBy = (other, op) => (other === "worker" ? peopleOf(schedule, op, 0) : (data.resources[schedule[other][op]] ?? ""));
  const rows = own.slice(0, MOST_WORK_LIST_ROWS).map((task) => {
    const op = tasks.op[task];
    const operation = tasks.is_setup?.[task] ? `set up for ${data.operation[op]}` : data.operation[op];
    return [
      ...[tasks.start, tasks.end].map((times) => moment(times[task] / data.ticks)),
      ...[data.jobs[data.job[op]], operation, ...others.map((other) => usedBy(other, op))].map(String),
    ];
  });
  byId("work-list").replaceChildren();
  byId("work-list-rest").textContent = firstOf(rows.length, own.length, "; schedule.csv has all");
  if (rows.length) fillTable(byId("work-list"), [["start", "end", "job", "operation", ...others], ...rows], () => "");
}

function choose(index) {
  chosen = byId("point").selectedIndex = index;
  const schedule = data.front[index];
  byId("schedule-title").textContent = index ? `Alternative ${index}` : "Best schedule";
  showHeadlines(schedule);
  showFigures(schedule);
  byId("comparison").hidden = !data.comparison || index > 0;
  showLateness(schedule);
  showWorkList();
  return Promise.all([gantt.show(schedule, byId("rows").value, byId("fold").checked ? closed : []), showUtilisation(schedule), showFront()]);
}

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
for (const resource of data.resources.keys()) element("option", byId("work-list-of"), named(resource));
byId("work-list-of").onchange = showWorkList;
byId("setup-key").hidden = !data.front[0].setup;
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
if (data.comparison) showComparison(data.comparison);
byId("print").onclick = () => print();
byId("rows").onchange = byId("fold").onchange = () => choose(chosen);
byId("highlight").oninput = byId("critical").onchange = highlight;
byId("reset").onclick = () => gantt.reset();
Promise.all([choose(0), showConvergence()]).then(() => {
  if (hasAlternatives) byId("front").on("plotly_click", (event) => choose(event.points[0].pointIndex));
  document.body.dataset.ready = "yes";
});
