"use strict";

const data = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);
const colourOf = (index) => data.palette[index % data.palette.length];
const decimal = new Intl.NumberFormat("en", { maximumFractionDigits: 6 }).format;
const number = (value) => (value > 0 && value < 1e-6 ? value.toExponential(1) : decimal(value));
const FONT = { family: "system-ui, sans-serif", size: 12, color: "#39424e" };
const PLOT_OPTIONS = { responsive: true, displayModeBar: false, showTips: false };

// Plotly reads a subset of HTML in labels. Everywhere else, names go in as textContent.
const plain = (name) => String(name).replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

function element(tag, parent, text = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text }));
}

function layoutOf(x, y, more = {}) {
  const axis = (own) => ({ gridcolor: "#eceef1", zeroline: false, automargin: true, exponentformat: "none", ticklabelstandoff: 4, ...own });
  return {
    font: { ...FONT },
    margin: { l: 10, r: 10, t: 10, b: 10 },
    showlegend: false,
    xaxis: axis(x),
    yaxis: axis(y),
    ...more,
  };
}

const titled = (text, more = {}) => ({ title: { text, standoff: 8 }, ...more });

function fillTable(parent, [header, ...rows], classOf) {
  const table = element("table", parent);
  const isText = header.map((_, column) => typeof rows[0][column] === "string");
  const [head, body] = [element("thead", table), element("tbody", table)];
  for (const row of [header, ...rows]) {
    const line = element("tr", row === header ? head : body);
    line.className = row === header ? "" : classOf(row);
    row.forEach((value, column) => {
      const text = typeof value === "number" ? number(value) : (value ?? "");
      element(row === header ? "th" : "td", line, text).className = isText[column] ? "text" : "";
    });
  }
}
