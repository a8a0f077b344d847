// Brings the page to life.

/** @param {PageData} data */
function showCharts(data) {
  const span = readSpan(data);
  if (!span) return;
  const view = new View(span, data);
  const timelines = readTimelines(data);
  const series = data.series.filter(({ levels }) => levels.length);
  /** @type {Chart[]} */
  const charts = [];
  const names = data.nodes.map(([name]) => name);
  if (timelines.length) charts.push(new TimelineChart(view, names, timelines));
  if (data.overview?.timelines.length) charts.push(new OverviewChart(view, names, data.overview));
  if (series.length) charts.push(new PowerChart(view, series, data.caps));
  const open = charts.find(({ canvas }) => !canvas.closest("details")) ?? charts[0];
  if (open) view.addControls(open.bar);
  addEventListener("resize", () => view.paint());
  view.paint();
}

/** @type {PageData} */
const pageData = JSON.parse(find("#data").textContent ?? "");
document.querySelectorAll(".table").forEach((section, i) => new Table(section, pageData.tables[i]));
showCharts(pageData);
