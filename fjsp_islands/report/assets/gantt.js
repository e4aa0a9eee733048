// The Gantt chart. Few enough operations in view are drawn as bars, and more as a raster image.

const MOST_BARS = 3000;
const RASTER = { columns: 1300, rows: 520 };
const SETUP = "#39424e";
const TRIP = "#c8402a";
const FADED = "#e3e6ea";

function peopleOf(schedule, op, isSetup) {
  const { duties } = schedule;
  schedule.dutiesOf ??= Map.groupBy(duties.op.keys(), (duty) => duties.op[duty]);
  const found = (schedule.dutiesOf.get(op) ?? []).filter((duty) => duties.is_setup[duty] === isSetup);
  return [...new Set(found.map((duty) => data.resources[duties.worker[duty]]))].join(", ");
}

// Its tools, and any further machines.
function toolsOf(schedule, op) {
  const { held } = schedule;
  schedule.heldBy ??= Map.groupBy(held.op.keys(), (use) => held.op[use]);
  return (schedule.heldBy.get(op) ?? []).map((use) => data.resources[held.resource[use]]).join(" + ");
}

// What resources of one kind do: a worker's duties, or else the operations that hold each.
function barsOf(schedule, kind) {
  if (kind === "worker") return { ...schedule.duties, resource: schedule.duties.worker };
  const { held } = schedule;
  const uses = [...held.op.keys()].filter((use) => data.kinds[held.resource[use]] === kind);
  const own = kind === "machine" ? [...data.job.keys()] : [];
  const op = own.concat(uses.map((use) => held.op[use]));
  const resource = own.map((each) => schedule.machine[each]).concat(uses.map((use) => held.resource[use]));
  return { op, resource, start: op.map((each) => schedule.start[each]), end: op.map((each) => schedule.end[each]) };
}

// Plotly would find margins by drawing twice, and shift the chart at every zoom. A label that is
// too long for its margin loses its middle.
function fitted(names) {
  const pen = Object.assign(document.createElement("canvas").getContext("2d"), { font: `${FONT.size}px ${FONT.family}` });
  const widthOf = (label) => pen.measureText(label).width;
  const labels = names.map(String).map((name) => {
    let label = name;
    for (let half = Math.min(60, name.length >> 1); widthOf(label) > innerWidth / 4 && half > 1; half--) label = `${name.slice(0, half)}…${name.slice(1 - half)}`;
    return label;
  });
  const widest = labels.reduce((most, label) => Math.max(most, widthOf(label)), 0);
  return { labels, margin: { l: Math.max(widest + 16, LABEL_ROOM / 2), r: LABEL_ROOM / 2, t: 10, b: 46 } };
}

class Gantt {
  constructor(plot) {
    Object.assign(this, { plot, jobs: null, onlyCritical: false });
  }

  // It keeps the stretch of time that is zoomed into.
  show(schedule, by, folds) {
    const zoomed = this.isZoomed && this.view.x.map((place) => this.axis.timeAt(place));
    this.axis = new TimeAxis(folds);
    this.picked = undefined;
    const kind = by === "job" ? "machine" : by;
    this.firstResource = data.kinds.indexOf(kind);
    const names = data.resources.filter((_, resource) => data.kinds[resource] === kind);
    const bars = barsOf(schedule, kind);
    const sides = [[bars.resource.map((resource) => resource - this.firstResource), names], [bars.op.map((op) => data.job[op]), data.jobs]];
    if (by === "job") sides.reverse();
    [[this.row, this.rowNames], [this.colour, this.colourNames]] = sides;
    Object.assign(this, { schedule, by, op: bars.op, isSetup: bars.is_setup ?? [], critical: new Set(schedule.critical) });
    this.start = bars.start.map((ticks) => this.axis.placeOf(ticks));
    this.end = bars.end.map((ticks) => this.axis.placeOf(ticks));
    this.lanes = this.rowNames.map(() => []);
    this.row.forEach((row, bar) => this.lanes[row]?.push(bar));
    this.stack();
    Object.assign(this, fitted(this.rowNames));
    this.plot.style.height = `${Math.min(640, 70 + 34 * this.rowNames.length)}px`;
    return this.reset(zoomed && zoomed.map((time) => this.axis.placeOf(time * data.ticks)));
  }

  // Bars that overlap in a row, as a minder's or a batch's do, get tracks of their own.
  stack() {
    this.track = this.row.map(() => 0);
    this.tracks = this.lanes.map((lane) => {
      const free = [0];
      lane.sort((a, b) => this.start[a] - this.start[b] || this.end[a] - this.end[b]);
      for (const bar of this.by === "job" ? [] : lane) {
        const track = free.findIndex((time) => time <= this.start[bar]);
        free[(this.track[bar] = track < 0 ? free.length : track)] = this.end[bar];
      }
      return free.length;
    });
  }

  heightOf(bar) {
    return 0.76 / this.tracks[this.row[bar]];
  }

  middleOf(bar) {
    return this.row[bar] - 0.38 + (this.track[bar] + 0.5) * this.heightOf(bar);
  }

  reset(zoomed) {
    const makespan = this.axis.placeOf(this.schedule.objectives.makespan * data.ticks) || 1;
    this.isZoomed = Boolean(zoomed);
    this.view = { x: zoomed || [0, makespan * 1.005], y: [this.rowNames.length - 0.5, -0.5] };
    return this.draw();
  }

  bringIntoView(bar) {
    const [from, to] = this.view.x;
    if (this.end[bar] < from || this.start[bar] > to) this.view.x = [this.start[bar] - (to - from) / 4, this.start[bar] + (3 * (to - from)) / 4];
  }

  // An operation's own bar has its number. Those of workers, tools and further machines do not.
  isOwn(bar) {
    return ["machine", "job"].includes(this.by) && this.op[bar] === bar;
  }

  // With the setup before it, and the blocking or the trip after it.
  isInView(bar) {
    const { setup_start: setups, leave, trip, end } = this.isOwn(bar) ? this.schedule : {};
    const first = setups ? this.axis.placeOf(setups[bar]) : this.start[bar];
    const last = leave || trip ? this.axis.placeOf(Math.max(leave?.[bar] ?? 0, end[bar] + (trip?.[bar] ?? 0))) : this.end[bar];
    return last >= this.view.x[0] && first <= this.view.x[1];
  }

  isLit(bar) {
    const op = this.op[bar];
    const byJob = this.jobs?.has(data.job[op]);
    return this.onlyCritical ? byJob || this.critical.has(op) : byJob || !this.jobs;
  }

  async draw() {
    const { x, y } = this.view;
    const first = Math.max(0, Math.ceil(y[1] - 0.49));
    const last = Math.min(this.rowNames.length - 1, Math.floor(y[0] + 0.49));
    const visible = this.lanes.slice(first, last + 1).flatMap((lane) => lane.filter((bar) => this.isInView(bar)));
    const rows = [];
    for (let row = first; row <= last; row += Math.ceil((last - first + 1) / 36)) rows.push(row);
    const traces = visible.length > MOST_BARS ? [this.raster(visible, first, last)] : this.bars(visible, first, last);
    const today = this.axis.placeOf(data.now * data.ticks);
    const now = { type: "line", x0: today, x1: today, yref: "paper", y0: 0, y1: 1, line: { width: 1.5, dash: "dot" } };
    const layout = layoutOf(
      { ...this.axis.layout(x, this.plot.clientWidth - this.margin.l - this.margin.r), automargin: false },
      { range: [...y], tickvals: rows, ticktext: rows.map((row) => plain(this.labels[row])), showgrid: false, ticks: "", automargin: false },
      { margin: this.margin, barmode: "overlay", hovermode: false, height: parseInt(this.plot.style.height), shapes: data.now === null ? [] : [now] },
    );
    await Plotly.react(this.plot, traces, layout, { ...PLOT_OPTIONS, doubleClick: false });
    if (!this.followsZoom) this.followZoom();
  }

  followZoom() {
    this.followsZoom = true;
    this.plot.on("plotly_relayout", (change) => {
      if (!Object.keys(change).some((key) => key.includes("range"))) return;
      this.view = { x: [...this.plot.layout.xaxis.range], y: [...this.plot.layout.yaxis.range] };
      this.isZoomed = true;
      this.draw();
    });
  }

  bars(ops, first, last) {
    const trace = (spans, width, marker) => ({
      type: "bar", orientation: "h", width, marker,
      y: spans.map((span) => span[0]),
      base: spans.map((span) => span[1]),
      x: spans.map((span) => span[2] - span[1]),
    });
    const pixelsPerTime = this.plot.clientWidth / (this.view.x[1] - this.view.x[0]);
    const label = (op) => {
      const name = String(this.colourNames[this.colour[op]]);
      const fits = (this.end[op] - this.start[op]) * pixelsPerTime > 7 * name.length + 6;
      return fits && last - first < 32 && this.heightOf(op) > 0.3 && !this.isSetup[op] && this.isLit(op) ? plain(name) : "";
    };
    const work = trace(ops.map((op) => [this.middleOf(op), this.start[op], this.end[op]]), ops.map((op) => this.heightOf(op)), {
      color: ops.map((op) => (!this.isLit(op) ? FADED : this.isSetup[op] ? SETUP : colourOf(this.colour[op]))),
      line: { color: ops.map((op) => (op === this.picked ? FONT.color : "white")), width: ops.map((op) => (op === this.picked ? 2 : Number(ops.length <= 1200))) },
    });
    Object.assign(work, { text: ops.map(label), textposition: "inside", insidetextanchor: "middle", textangle: 0, textfont: { size: 11 } });
    // After its end a job may block its machine, which is hatched, or travel, which is a thin line.
    const { leave, trip } = this.schedule;
    const own = ops.filter((bar) => this.isOwn(bar));
    const after = (bars, until, height, marker) => trace(bars.map((op) => [this.middleOf(op), this.end[op], this.axis.placeOf(until(op))]), bars.map(height), marker);
    const [blocking, leaving] = [own.filter((op) => leave?.[op] > this.schedule.end[op]), own.filter((op) => trip?.[op])];
    const waits = [
      after(blocking, (op) => leave[op], (op) => this.heightOf(op), { color: "white", pattern: { shape: "/", size: 5, fgcolor: SETUP } }),
      after(leaving, (op) => this.schedule.end[op] + trip[op], () => 0.06, { color: TRIP }),
    ].filter((each) => each.x.length);
    if (this.by === "job") return [work, ...waits];

    const setup = this.by === "machine" ? this.schedule.setup : null;
    const setups = own.filter((op) => setup?.[op]).map((op) => [this.row[op], this.axis.placeOf(this.schedule.setup_start[op]), this.axis.placeOf(this.schedule.setup_end[op])]);
    const down = data.downtime
      .map(([resource, from, to]) => [resource - this.firstResource, this.axis.placeOf(from), this.axis.placeOf(to)])
      .filter(([machine, from, to]) => machine >= first && machine <= last && to > this.view.x[0] && from < this.view.x[1]);
    return [work, trace(down.slice(0, MOST_BARS), 1, { color: "#cfd4dc", opacity: 0.6, line: { width: 0 } }), trace(setups, 0.16, { color: SETUP }), ...waits];
  }

  raster(ops, first, last) {
    const [from, to] = this.view.x;
    const dx = (to - from) / RASTER.columns;
    const dy = Math.ceil((last - first + 1) / RASTER.rows);
    const z = Array.from({ length: Math.ceil((last - first + 1) / dy) }, () => Array(RASTER.columns).fill(null));
    // At this scale a colour per job is only noise: show busy and idle, and what is highlighted.
    const selective = this.jobs || this.onlyCritical;
    const colours = selective ? [FADED, "#c8402a"] : [FADED, "#7fa3cb"];
    for (const op of ops) {
      const line = z[Math.floor((this.row[op] - first) / dy)];
      const lit = this.isLit(op);
      const left = Math.max(0, Math.round((this.start[op] - from) / dx));
      const right = Math.max(Math.round((this.end[op] - from) / dx), left + (lit && selective ? 2 : 0));
      for (let column = left; column < Math.min(right, RASTER.columns); column++) {
        line[column] = lit ? 1 : (line[column] ?? 0);
      }
    }
    return {
      type: "heatmap", z, dx, dy, x0: from + dx / 2, y0: first + (dy - 1) / 2, showscale: false,
      zmin: 0, zmax: colours.length - 1,
      colorscale: colours.map((colour, index) => [index / (colours.length - 1), colour]),
    };
  }
}
