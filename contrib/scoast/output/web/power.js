// Power over time. Each point is the mean over a few pixels, so the area under a line is its energy.

const LINE_COLOURS = ["#1f66b0", "#d9822b", "#2a9d78", "#8e5bb5", "#c2455f", "#7a8a1e"];
const BASELINE_COLOUR = "#4a5563";
const CAP_COLOUR = "#d61f3c";
const PIXELS_PER_POINT = 4;

class Series {
  /**
   * @param {SeriesData} data
   * @param {string} colour
   */
  constructor({ name, baseline, levels }, colour) {
    this.name = name;
    this.baseline = baseline;
    this.colour = colour;
    this.shown = true;
    this.times = levels.filter((_, i) => i % 2 === 0);
    this.watts = levels.filter((_, i) => i % 2 === 1);
    this.joules = [0]; // up to each time
    for (let i = 1; i < this.times.length; i++)
      this.joules.push(
        this.joules[i - 1] + this.watts[i - 1] * (this.times[i] - this.times[i - 1]),
      );
  }

  /** @param {number} time */
  joulesUntil(time) {
    let [low, high] = [0, this.times.length];
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if (this.times[middle] <= time) low = middle;
      else high = middle;
    }
    return this.joules[low] + this.watts[low] * Math.max(0, time - this.times[low]);
  }

  /**
   * @param {number} start
   * @param {number} end
   */
  meanWatts(start, end) {
    return (this.joulesUntil(end) - this.joulesUntil(start)) / (end - start);
  }
}

/**
 * @param {number} least
 * @returns {number} 1, 2 or 5 times a power of ten
 */
function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * ([1, 2, 5].find((factor) => factor * power >= least) ?? 10);
}

class PowerChart extends Chart {
  /**
   * @param {View} view
   * @param {SeriesData[]} series
   * @param {Cap[]} caps
   */
  constructor(view, series, caps) {
    super(find("#power"), view);
    this.caps = caps.filter(({ spells }) => spells.length);
    let lines = 0;
    this.series = series.map(
      (data) =>
        new Series(
          data,
          data.baseline ? BASELINE_COLOUR : LINE_COLOURS[lines++ % LINE_COLOURS.length],
        ),
    );
    // Many lines hide each other, so the rest wait to be ticked.
    if (series.length > 3)
      this.series.forEach((line, i) => (line.shown = i === 0 || line.baseline));
    this.totals = this.series.map((line) => this.addToLegend(line));
    if (this.caps.length) {
      const item = add(this.legend, "span");
      Object.assign(add(item, "i"), { className: "line" }).style.color = CAP_COLOUR;
      item.append("power cap");
    }
  }

  /**
   * @param {Series} line
   * @returns {HTMLElement} where its energy goes
   */
  addToLegend(line) {
    const label = add(this.legend, "label");
    const box = Object.assign(add(label, "input"), { type: "checkbox", checked: line.shown });
    box.onchange = () => {
      line.shown = box.checked;
      this.paint();
    };
    const swatch = Object.assign(add(label, "i"), { className: "line" });
    swatch.style.color = line.colour;
    swatch.style.borderTopStyle = line.baseline ? "dotted" : "solid";
    label.append(line.name);
    return add(label, "small");
  }

  pointCount() {
    return Math.ceil(this.width / PIXELS_PER_POINT);
  }

  pointSeconds() {
    return (this.view.end - this.view.start) / this.pointCount();
  }

  paint() {
    const { start, end } = this.view;
    this.clear(190);
    const seconds = this.pointSeconds();
    const shown = this.series.filter((line) => line.shown);
    const points = shown.map((line) =>
      Array.from({ length: this.pointCount() }, (_, i) =>
        line.meanWatts(start + i * seconds, start + (i + 1) * seconds),
      ),
    );
    const peak = Math.max(1, ...points.map((watts) => Math.max(...watts)));
    // A cap far above the draw would flatten the lines.
    const caps = this.caps.filter(({ watts }) => watts < 3 * peak);
    const top = 1.12 * Math.max(peak, ...caps.map(({ watts }) => watts));
    this.paintTimeAxis();
    for (let watts = 0; watts < top; watts += roundStep(top / 6)) {
      const y = Math.round(this.height * (1 - watts / top));
      this.pen.fillStyle = GRID;
      this.pen.fillRect(0, y, this.width, 1);
      this.labelLeft(showWatts(watts), y);
    }
    shown.forEach((line, i) =>
      this.paintLine(
        line,
        points[i].map((watts) => watts / top),
      ),
    );
    for (const cap of caps) this.paintCap(cap, this.height * (1 - cap.watts / top));
    this.series.forEach((line, i) => {
      this.totals[i].textContent = showJoules(line.joulesUntil(end) - line.joulesUntil(start));
    });
    const grain = seconds >= 1 ? ` Each point is the mean of ${showDuration(seconds)}.` : "";
    this.hint.textContent = `The legend gives the energy of the time on show.${grain}`;
  }

  /**
   * @param {Cap} cap
   * @param {number} y
   */
  paintCap({ name, watts, spells }, y) {
    const { pen, view } = this;
    const shown = spells.filter(([from, until]) => until > view.start && from < view.end);
    Object.assign(pen, { fillStyle: CAP_COLOUR, textAlign: "left" });
    shown.forEach(([from, until], i) => {
      const left = Math.max(0, this.x(from));
      pen.fillRect(left, y - 1, Math.max(1, Math.min(this.width, this.x(until)) - left), 2);
      const text = `${name}, ${showWatts(watts)}`;
      const last = this.width - pen.measureText(text).width;
      if (i === 0) pen.fillText(text, Math.min(left + 4, last), y - 8);
    });
  }

  /**
   * @param {Series} line
   * @param {number[]} heights  in parts of the plot's
   */
  paintLine(line, heights) {
    const { pen } = this;
    pen.beginPath();
    heights.forEach((height, i) =>
      pen.lineTo(((i + 0.5) * this.width) / heights.length, this.height * (1 - height)),
    );
    pen.setLineDash(line.baseline ? [4, 3] : []);
    Object.assign(pen, { strokeStyle: line.colour, lineWidth: 1.5, lineJoin: "round" });
    pen.stroke();
    if (line !== this.series[0] || line.baseline) return;
    pen.lineTo(this.width, this.height);
    pen.lineTo(0, this.height);
    pen.fillStyle = `${line.colour}1c`;
    pen.fill();
  }

  /**
   * @param {number} time
   * @returns {string[]}
   */
  describe(time) {
    const seconds = this.pointSeconds();
    const from = time - ((time - this.view.start) % seconds);
    return [this.view.moment(time)].concat(
      this.series.map((line) => `${line.name}: ${showWatts(line.meanWatts(from, from + seconds))}`),
      this.caps
        .filter(({ spells }) => spells.some(([start, end]) => start <= time && time < end))
        .map(({ name, watts }) => `${name}: ${showWatts(watts)}`),
    );
  }
}
