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
  if (timelines.length)
    charts.push(
      new TimelineChart(
        view,
        timelines,
        data.nodes.map(([name]) => name),
      ),
    );
  if (series.length) charts.push(new PowerChart(view, series, data.caps));
  if (charts.length) view.addControls(charts[0].bar);
  addEventListener("resize", () => view.paint());
  view.paint();
}

/** @type {PageData} */
const pageData = JSON.parse(find("#data").textContent ?? "");
document.querySelectorAll(".table").forEach((section, i) => new Table(section, pageData.tables[i]));
showCharts(pageData);
