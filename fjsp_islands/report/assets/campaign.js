// A campaign's page: the verdict, the plots, and the summary's tables.

const configs = Object.keys(data.curves);
const lookOf = (config) => ({ name: plain(config), color: colourOf(configs.indexOf(config)) });
const goal = data.goals.length === 1 ? data.goals[0] : "value of each goal";
const reference = data.has_reference ? `the best known ${goal}` : `this campaign's best ${goal}`;
const legend = () => ({ showlegend: true, legend: { orientation: "h", yref: "container", y: 0, yanchor: "bottom" } });

function showCurves(id, key, y) {
  const traces = configs.map((config) => {
    const { name, color } = lookOf(config);
    return { name, mode: "lines", x: data.times, y: data.curves[config][key], line: { color, shape: "hv" } };
  });
  return Plotly.react(id, traces, layoutOf(titled("seconds", { type: "log", dtick: 1 }), y, legend()), PLOT_OPTIONS);
}

function showRuns() {
  byId("runs").hidden = !data.points.length;
  const traces = configs.map((config) => {
    const { name, color } = lookOf(config);
    const points = data.points.filter(([own]) => own === config);
    return {
      name, mode: "markers", offsetgroup: name,
      x: points.map(([, instance]) => plain(instance)), y: points.map((point) => point[4]),
      text: points.map(([, , seed, value]) => `${number(value)}, seed ${seed}`),
      marker: { color, size: 9, opacity: 0.75 },
    };
  });
  const layout = layoutOf({ type: "category" }, titled("gap %", { zeroline: true }), { ...legend(), scattermode: "group", scattergap: 0.6 });
  return Plotly.react("gaps", traces, layout, PLOT_OPTIONS);
}

const [finished, failed, unfinished] = data.counts;
byId("subtitle").textContent = `${number(finished)} runs finished, ${number(failed)} failed` + (unfinished > failed ? `, ${number(unfinished - failed)} still to do` : "");
byId("verdict").textContent = data.verdict;
byId("target").textContent = `Within ${data.target}% of ${reference}. A run that failed never is.`;
byId("plot-title").textContent = `Gap to ${reference}`;
byId("latex").textContent = data.latex;
for (const [title, table] of Object.entries(data.tables)) {
  const section = element("section", byId("tables"));
  element("h2", section, title);
  const flag = table[0].indexOf("new best");
  fillTable(Object.assign(element("div", section), { className: "scroll" }), table, (row) => (row[flag] ? "record" : ""));
  if (data.lengths[title] >= table.length) element("p", section, `summary.md has all ${number(data.lengths[title])} rows.`).className = "hint";
}
Promise.all([
  showCurves("convergence", "gap", titled("mean gap %", { rangemode: "tozero" })),
  showCurves("reached", "reached", { range: [-0.02, 1.02], tickformat: ".0%" }),
  showRuns(),
]).then(() => (document.body.dataset.ready = "yes"));
