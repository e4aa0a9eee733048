// A campaign's page: every run as a point, then the summary's tables.

const finished = data.rows.filter((row) => !row.error);
const hasReference = finished.length > 0 && finished.every((row) => row.gap !== null);
const shortest = new Map();
for (const row of finished) shortest.set(row.instance, Math.min(row.makespan, shortest.get(row.instance) ?? Infinity));
const gapOf = (row) => (hasReference ? row.gap : 100 * (row.makespan / shortest.get(row.instance) - 1) || 0);

const traces = [...new Set(finished.map((row) => row.config))].map((config, index) => {
  const rows = finished.filter((row) => row.config === config);
  return {
    name: plain(config), mode: "markers", offsetgroup: config,
    x: rows.map((row) => plain(row.instance)), y: rows.map(gapOf),
    text: rows.map((row) => `makespan ${row.makespan}, seed ${row.seed}`),
    marker: { color: colourOf(index), size: 9, opacity: 0.75 },
  };
});

byId("subtitle").textContent = `${finished.length} runs finished, ${data.rows.length - finished.length} failed`;
byId("plot-title").textContent = hasReference ? "Gap to the best known makespan" : "Gap to this campaign's best makespan";
for (const [title, table] of Object.entries(data.tables)) {
  const section = element("section", document.body);
  element("h2", section, title);
  const flag = table[0].indexOf("new best");
  fillTable(Object.assign(element("div", section), { className: "scroll" }), table, (row) => (row[flag] ? "record" : ""));
}
const layout = layoutOf({ type: "category" }, titled("gap %", { zeroline: true }), { showlegend: true, scattermode: "group", scattergap: 0.6 });
Plotly.react("gaps", traces, layout, PLOT_OPTIONS).then(() => (document.body.dataset.ready = "yes"));
