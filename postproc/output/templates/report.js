"use strict";
// Draws the numbers of explorer.py. Names go in as textContent, or escaped where plotly reads markup.
const data = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);
const escaped = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const mean = (values) => values.reduce((a, b) => a + b, 0) / values.length;
const DASHES = ["solid", "dash", "dot", "dashdot"];
const SVG_DASHES = ["", "7 4", "2 3", "7 3 2 3"];
const CONFIG = { responsive: true, displaylogo: false, modeBarButtons: [["toImage", "zoom2d", "pan2d", "resetScale2d"]] };
const functionSets = [
  ...Object.entries(data.groups),
  ...Object.entries(data.titles).map(([number, title]) => [title, [Number(number)]]),
];

function fill(id, labels) {
  labels.forEach((label, index) => byId(id).add(new Option(label, index)));
}

function addSolverBox(solver) {
  const label = byId("solvers").appendChild(document.createElement("label"));
  solver.box = Object.assign(label.appendChild(document.createElement("input")), { type: "checkbox", checked: true });
  label.insertAdjacentHTML(
    "beforeend",
    `<svg width="34" height="10"><line x2="34" y1="5" y2="5" stroke="${solver.colour}" stroke-width="3"
     stroke-dasharray="${SVG_DASHES[solver.dash % 4]}"/></svg>`,
  );
  label.appendChild(document.createElement("span")).textContent = solver.name;
}

function layout(yaxis) {
  return {
    height: 420,
    margin: { l: 60, r: 10, t: 25, b: 45 },
    showlegend: false,
    hovermode: "closest",
    hoverlabel: { namelength: -1 },
    xaxis: { type: "log", exponentformat: "power", dtick: 1, title: { text: "evaluations / dimension" } },
    yaxis,
  };
}

function line(solver, x, y, value) {
  return {
    x, y,
    name: escaped(solver.name),
    mode: "lines",
    zorder: solver.isReference ? 0 : 1,
    line: { color: solver.colour, dash: DASHES[solver.dash % 4], width: solver.isReference ? 4 : 2 },
    hovertemplate: `%{fullData.name}<br>${value} within %{x:,.3~r} × D<extra></extra>`,
  };
}

// The chosen solvers that have what `pick` looks for, and the functions that all of them have.
function common(dimension, functions, pick, notes) {
  const has = (solver, f) => pick(solver.problems[`${f}/${dimension}`] ?? {});
  const solvers = [];
  let shared = functions;
  for (const solver of data.solvers.filter((one) => one.box?.checked)) {
    const left = shared.filter((f) => has(solver, f));
    if (left.length) solvers.push(solver);
    else if (notes) notes.push(`${solver.name} has no curve for this choice of functions and targets.`);
    if (left.length && left.length < shared.length && notes) {
      const lacking = shared.filter((f) => !left.includes(f)).map((f) => `f${f}`).join(", ");
      notes.push(`${solver.name} lacks ${lacking}, so all curves use the common functions.`);
    }
    if (left.length) shared = left;
  }
  return solvers.map((solver) => [solver, shared.map((f) => solver.problems[`${f}/${dimension}`])]);
}

function drawEcdf(dimension, functions) {
  const kind = byId("restarts").checked ? "restarts" : "plain";
  const set = byId("targets").value;
  const notes = [];
  const drawn = common(dimension, functions, (problem) => problem[kind]?.[set], notes);
  const ends = drawn.map(([, problems]) => Math.max(...problems.map((problem) => problem.end ?? 0)));
  const traces = drawn.flatMap(([solver, problems], index) => {
    let total = 0;
    const y = data.budgets.map((_, i) => (total += mean(problems.map((problem) => problem[kind][set][i] ?? 0)) / 1e4));
    const last = data.budgets.findIndex((budget) => budget >= ends[index] * 0.999);
    const count = kind === "plain" && ends[index] ? last + 1 : y.length;
    const curve = line(solver, data.budgets.slice(0, count), y.slice(0, count), "%{y:.1%} of targets");
    const marker = { symbol: "x", size: 9, color: solver.colour };
    return ends[index] ? [curve, { ...curve, x: [data.budgets[last]], y: [y[last]], mode: "markers", marker }] : [curve];
  });
  const frame = layout({ range: [-0.02, 1.02], tickformat: ".0%", title: { text: "share of targets" } });
  const longest = Math.max(10, ...ends);
  frame.xaxis.range = [0, Math.log10(longest) + (kind === "plain" ? 0.15 : 2)];
  Plotly.react("ecdf", traces, frame, CONFIG);
  byId("left-out").textContent = notes.join(" ");
}

function drawBudget(dimension, functions) {
  const drawn = common(dimension, functions, (problem) => problem.errors);
  const traces = drawn.flatMap(([solver, problems]) => {
    const x = data.budgets.slice(0, Math.max(...problems.map((problem) => problem.errors[1].length)));
    const quartile = (q) => x.map((_, i) => {
      const logs = problems.map((p) => p.errors[q][Math.min(i, p.errors[q].length - 1)]);
      return logs.includes(null) ? null : 10 ** (mean(logs) / 100); // null: no value yet
    });
    const median = line(solver, x, quartile(1), "error %{y:.2e}");
    if (problems.length > 1 || drawn.length > 4) return [median];
    const edge = { x, mode: "lines", line: { width: 0 }, hoverinfo: "skip" };
    return [{ ...edge, y: quartile(0) }, { ...edge, y: quartile(2), fill: "tonexty", fillcolor: `${solver.colour}30` }, median];
  });
  const values = traces.flatMap((trace) => trace.y).filter(Boolean);
  const minorloglabels = Math.max(...values) > 100 * Math.min(...values) ? "none" : "complete";
  Plotly.react("budget", traces, layout({ type: "log", exponentformat: "power", minorloglabels, title: { text: data.errorTitle } }), CONFIG);
}

function drawCases(dimension, functions) {
  const rival = data.comparisons[byId("rival").value];
  const cases = rival.cases
    .filter(([f, d]) => d === dimension && functions.includes(f))
    .map(([f, , target, outcome, ours, theirs, ratio, interval, p]) => (
      { title: data.titles[f], target, outcome: data.outcomes[outcome], ours, theirs, ratio, interval, p }));
  const column = data.hasTargets ? "target" : "case";
  const x = [...new Set(cases.map((one) => one.target))];
  const y = [...new Set(cases.map((one) => one.title))];
  const grid = (value) => y.map((title) => x.map((target) => {
    const one = cases.find((c) => c.title === title && c.target === target);
    return one ? value(one) : null;
  }));
  // Which of the off-scale colours a case gets, if it has no ratio.
  const alone = (one) => {
    if (one.ratio !== "0" && one.ratio !== "inf") return null;
    return one.outcome.startsWith("cannot") ? 2 : Number(one.ratio === "inf");
  };
  // Values of unknown optimum have no ratio, so their verdict gives the colour.
  const byVerdict = { better: -1.5, worse: 1.5, "no difference shown": 0, "too few trials to test": 0 };
  const shade = (one) => (one.ratio === "." ? byVerdict[one.outcome] ?? null : Math.log10(Number(one.ratio)));
  const mark = (one) => ({ better: " ▼", worse: " ▲" })[one.outcome] ?? "";
  const layer = (z, text) => ({
    type: "heatmap", x, y: y.map(escaped), z: grid(z), xgap: 1, ygap: 1, hoverongaps: false, texttemplate: "%{text}",
    text: grid((one) => (z(one) === null ? "" : text(one) + mark(one))).map((row) => row.map((cell) => cell ?? "")),
    customdata: grid((one) => `${one.outcome}<br>ours ${one.ours}, theirs ${one.theirs}` +
      (one.interval ? `<br>ratio ${one.ratio} (${one.interval})` : "")),
    hovertemplate: "%{y}, %{x}<br>%{customdata}<extra></extra>",
  });
  const { onlyWe, onlyThey, beyond } = data.colours;
  const traces = [
    {
      ...layer((one) => (alone(one) === null ? shade(one) : null), (one) => (one.ratio === "." ? one.outcome : one.ratio)),
      showscale: data.hasTargets,
      zmin: -3, zmax: 3, colorscale: [[0, "#0b4c8c"], [0.5, "#f7f7f7"], [1, "#b34700"]],
      colorbar: { tickvals: [-2, 0, 2], ticktext: ["0.01", "1", "100"], thickness: 12, len: 130, lenmode: "pixels", y: 1, yanchor: "top" },
    },
    {
      ...layer(alone, (one) => ["only we", "only they", "?"][alone(one)]),
      zmin: 0, zmax: 2, showscale: false, colorscale: [[0, onlyWe], [0.5, onlyThey], [1, beyond]],
    },
  ];
  const height = Math.max(70 + 22 * y.length, 210);
  byId("heat").style.height = `${height}px`;
  Plotly.react("heat", cases.length ? traces : [], {
    height,
    margin: { l: 10, r: 10, t: 55, b: 10 },
    xaxis: { type: "category", side: "top", showgrid: false, title: { text: cases.length ? column : "no case in common" } },
    yaxis: { type: "category", autorange: "reversed", showgrid: false, automargin: true, dtick: 1 },
  }, CONFIG);

  const table = byId("case-table");
  table.replaceChildren();
  const header = ["function", column, "verdict", "ours", "theirs", "ratio", "interval", "corrected p"];
  for (const cells of [header, ...cases.map(Object.values)]) {
    const row = table.insertRow();
    for (const cell of cells) row.appendChild(document.createElement(cells === header ? "th" : "td")).textContent = cell;
  }
}

function draw() {
  const dimension = data.dimensions[byId("dimension").value];
  const functions = functionSets[byId("functions").value][1].filter((f) => data.solvers[0].problems[`${f}/${dimension}`]);
  if (data.hasTargets) drawEcdf(dimension, functions);
  drawBudget(dimension, functions);
  if (data.comparisons.length) drawCases(dimension, functions);
}

fill("dimension", data.dimensions.map((dimension) => `${dimension}-D`));
fill("functions", functionSets.map(([name]) => name));
fill("targets", data.targetSets);
fill("rival", data.comparisons.map((one) => one.name));
byId("dimension").value = Math.max(data.dimensions.indexOf(5), 0);
if (!data.hasTargets) for (const id of ["ecdf", "targets", "restarts"]) byId(id).parentElement.style.display = "none";
byId("cases").hidden = !data.comparisons.length;
const hasCurve = (solver) => Object.values(solver.problems).some((problem) => problem.errors || problem.plain.some(Boolean));
data.solvers.filter(hasCurve).forEach(addSolverBox);
document.addEventListener("change", draw);
draw();
