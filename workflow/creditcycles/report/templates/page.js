"use strict";

function filterScorecard() {
  const [paper, verdict, text] = ["paper", "verdict", "text"].map((name) => document.getElementById(`filter-${name}`));
  const rows = [...document.querySelectorAll("#scores tbody tr")];
  function apply() {
    for (const row of rows) {
      row.hidden =
        (paper.value && row.dataset.paper !== paper.value) ||
        (verdict.value && row.dataset.verdict !== verdict.value) ||
        !row.textContent.toLowerCase().includes(text.value.trim().toLowerCase());
    }
    document.getElementById("filter-count").value = `${rows.filter((row) => !row.hidden).length} of ${rows.length} rows`;
  }
  for (const control of [paper, verdict, text]) control.addEventListener("input", apply);
  for (const link of document.querySelectorAll('a[href="#scorecard"]')) {
    link.addEventListener("click", () => {
      document.querySelector("#scorecard details").open = true;
      paper.value = link.dataset.paper ?? "";
      apply();
    });
  }
  apply();
}

function span(values) {
  let [low, high] = [Infinity, -Infinity];
  for (const value of values) if (value !== null) [low, high] = [Math.min(low, value), Math.max(high, value)];
  if (low > high) return [0, 1];
  return low < high ? [low, high] : [low - 1, high + 1];
}

// A small line chart. Labels go in as text, so nothing in them can become markup.
function chart({ title, values, range: [low, high], ends, places, marked }) {
  const box = Object.assign(document.createElement("div"), { className: "chart" });
  box.innerHTML = '<span></span><svg viewBox="0 0 200 125" role="img"><line/><path/><text/><text/><text/><text/><circle r="0"/></svg>';
  const set = (node, attributes) => Object.entries(attributes).forEach(([name, value]) => node.setAttribute(name, value));
  const x = (i) => 52 + 142 * (places ? places[i] : i / Math.max(values.length - 1, 1));
  const y = (value) => 104 - (96 * (value - low)) / (high - low);
  const digits = Math.min(7, 3 + Math.max(0, Math.floor(Math.log10(Math.max(-low, high) / (high - low)))));
  const short = (value) => (value && Math.abs(value) < 1e-3 ? value.toExponential(1) : String(Number(value.toPrecision(digits))));
  box.firstChild.textContent = title;
  set(box.lastChild, { "aria-label": title });
  const base = y(low < 0 && high > 0 ? 0 : low);
  set(box.querySelector("line"), { x1: 52, x2: 194, y1: base, y2: base });
  const steps = values.map((value, i) => (value === null ? "" : `${values[i - 1] == null ? "M" : "L"}${x(i)} ${y(value)}h0`));
  set(box.querySelector("path"), { d: steps.join("") });
  const labels = [[short(high), 47, 12, "end"], [short(low), 47, 106, "end"], [ends[0], 52, 121, "start"], [ends[1], 198, 121, "end"]];
  box.querySelectorAll("text").forEach((node, i) => {
    node.textContent = labels[i][0];
    set(node, { x: labels[i][1], y: labels[i][2], "text-anchor": labels[i][3] });
  });
  if (values[marked] != null) set(box.querySelector("circle"), { cx: x(marked), cy: y(values[marked]), r: 4 });
  return box;
}

function responseCharts({ irf, status }, point, shock) {
  const path = (at, variable) => {
    const start = ((at * irf.shocks.length + shock) * irf.variables.length + variable) * irf.periods;
    return irf.values.slice(start, start + irf.periods);
  };
  // One scale for all points, so that a change shows as movement.
  return irf.variables.map((name, variable) =>
    chart({
      title: `${name}: response (${irf.units[variable]})`,
      values: path(point, variable),
      range: span([0, ...status.flatMap((_, at) => path(at, variable))]),
      ends: [`${irf.time} 1`, irf.periods],
    }),
  );
}

function momentCharts({ keys, moments }, point, moved, position) {
  const labels = keys[moved].values;
  const stride = keys.slice(moved + 1).reduce((size, key) => size * key.values.length, 1);
  const scale = labels.map(Number);
  const places = scale.every(Number.isFinite) && scale.length > 1 && scale.map((x) => (x - scale[0]) / (scale.at(-1) - scale[0]));
  return moments.map(({ label, unit, values }) =>
    chart({
      title: `${label}${unit && ` (${unit})`}: ${values[point] ?? "no value"}`,
      values: labels.map((_, i) => values[point + (i - position) * stride]),
      range: span(values),
      ends: [labels[0], labels.at(-1)],
      places,
      marked: position,
    }),
  );
}

function exploreSweep(root) {
  const sweep = JSON.parse(root.querySelector("script").textContent);
  const sliders = [...root.querySelectorAll("input")];
  const shock = root.querySelector("select");
  let moved = 0;
  function draw() {
    let point = 0;
    sliders.forEach((slider, i) => {
      const value = sweep.keys[i].values[slider.valueAsNumber];
      slider.parentNode.querySelector("b").textContent = value;
      slider.setAttribute("aria-valuetext", value);
      point = point * sweep.keys[i].values.length + slider.valueAsNumber;
    });
    const [status, detail] = [sweep.status[point], sweep.detail[point]];
    const warnings = sweep.irf ? sweep.irf.warnings[shock.selectedIndex] : sweep.warnings;
    root.querySelector(".status").textContent = status === "solved" ? warnings[point] : `No equilibrium (${status}): ${detail}`;
    root.querySelector(".charts").replaceChildren(
      ...(sweep.irf ? responseCharts(sweep, point, shock.selectedIndex) : []),
      ...momentCharts(sweep, point, moved, sliders[moved].valueAsNumber),
    );
  }
  sliders.forEach((slider, i) => slider.addEventListener("input", () => ((moved = i), draw())));
  shock?.addEventListener("input", draw);
  draw();
}

filterScorecard();
document.querySelectorAll(".sweep").forEach(exploreSweep);
