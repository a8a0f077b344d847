// A row per node and a box per job, coloured by frequency.

// Dark blue to amber. Lightness rises throughout, so the order shows without colour vision.
const RAMP = [
  [38, 62, 140],
  [31, 120, 180],
  [42, 165, 160],
  [140, 198, 100],
  [250, 190, 60],
];
const COLOURS = { unset: "#c2b49e", idle: "#f3f5f7", asleep: "#d3d7de", late: "#d61f3c" };

/**
 * @param {number} position  from 0 to 1
 * @returns {string}
 */
function rampColour(position) {
  const at = position * (RAMP.length - 1);
  const low = Math.min(Math.floor(at), RAMP.length - 2);
  const mix = RAMP[low].map((part, i) => Math.round(part + (RAMP[low + 1][i] - part) * (at - low)));
  return `rgb(${mix.join(",")})`;
}

/** A row for each node or group of nodes, coloured by the clock of one knob. */
class NodeChart extends Chart {
  /**
   * @param {View} view
   * @param {string[]} names  of the rows
   */
  constructor(view, names) {
    super(find("#timeline"), view);
    this.names = names;
    this.shown = 0; // which timeline
    this.knob = CPU;
  }

  /**
   * @param {string[]} timelines  their names
   * @param {boolean} hasGpus
   */
  addChoosers(timelines, hasGpus) {
    /** @type {(change: {shown?: number, knob?: number}) => void} */
    const choose = (change) => {
      Object.assign(this, change);
      this.fillLegend();
      this.paint();
    };
    if (timelines.length > 1)
      addChoice(this.bar, "Schedule on show", timelines, (shown) => choose({ shown }));
    if (hasGpus)
      addChoice(this.bar, "Clock on show", ["CPU clock", "GPU clock"], (knob) =>
        choose({ knob }),
      ).selectedIndex = this.knob;
  }

  /** Each kind of timeline has these three. */
  fillLegend() {}

  /**
   * @param {number} _index
   * @param {number} _y
   * @param {number} _height
   */
  paintRow(_index, _y, _height) {}

  /** @returns {string} what is on show, and what can be done with it */
  explain() {
    return "";
  }

  /**
   * @param {string} colour
   * @param {string} label
   * @param {string} [note]
   */
  addEntry(colour, label, note) {
    const item = add(this.legend, "span");
    add(item, "i").style.background = colour;
    item.append(label);
    if (note) Object.assign(add(item, "small", note), { title: "of busy node time" });
  }

  /** @param {number} khz */
  showClock(khz) {
    return khz || this.knob === CPU ? showKhz(khz) : "no GPU, or not set";
  }

  rowHeight() {
    return this.height / (this.view.endRow - this.view.firstRow);
  }

  /** @param {number} y */
  rowAt(y) {
    return Math.min(this.view.firstRow + Math.floor(y / this.rowHeight()), this.view.endRow - 1);
  }

  paint() {
    if (this.canvas.closest("details:not([open])")) return;
    const { firstRow, endRow } = this.view;
    // Whole pixels per row where they fit. The height stays as it is when nodes are selected.
    const all = this.names.length;
    const height = all > 800 ? 800 : all * clamp(Math.round(460 / all), all > 270 ? 1 : 3, 36);
    this.clear(height);
    this.pen.fillStyle = COLOURS.idle;
    this.pen.fillRect(0, 0, this.width, height);
    this.paintTimeAxis();
    const size = this.rowHeight();
    for (let i = 0; i < endRow - firstRow; i++) {
      this.paintRow(firstRow + i, i * size, size >= 6 ? size - 1 : size);
      this.pen.globalAlpha = 1;
      if (i % Math.ceil(14 / size) === 0)
        this.labelLeft(this.names[firstRow + i], (i + 0.5) * size);
    }
    this.hint.textContent = `${this.explain()}, drag to zoom, double-click to show all.`;
  }

  /**
   * @param {number} start
   * @param {number} end
   * @returns {[number, number]} left edge and width, cut to the plot; the width is 0 outside it
   */
  extent(start, end) {
    if (end < this.view.start || start > this.view.end) return [0, 0];
    const left = Math.max(0, this.x(start));
    return [left, Math.max(0.5, Math.min(this.width, this.x(end)) - left)];
  }

  /**
   * @param {number} top
   * @param {number} bottom
   */
  selectHeights(top, bottom) {
    const { firstRow, endRow } = this.view;
    const size = this.rowHeight();
    this.view.firstRow = clamp(firstRow + Math.floor(top / size), firstRow, endRow - 1);
    this.view.endRow = clamp(firstRow + Math.ceil(bottom / size), this.view.firstRow + 1, endRow);
  }
}

/**
 * @param {Timeline} timeline
 * @param {number} knob
 * @returns {Map<number, number>} node-seconds at each frequency
 */
function timeByFrequency(timeline, knob) {
  /** @type {Map<number, number>} */
  const seconds = new Map();
  for (const row of timeline.rows)
    for (const { place, top, bottom } of row.boxes)
      for (const { start, end, khz } of place.job.clocks)
        seconds.set(khz[knob], (seconds.get(khz[knob]) ?? 0) + (end - start) * (bottom - top));
  return seconds;
}

/**
 * @param {Timeline[]} timelines
 * @param {number} knob
 * @returns {Map<number, string>} the colour of each clock, from the lowest up, and then of none
 */
function colourClocks(timelines, knob) {
  const used = new Set(timelines.flatMap((line) => [...timeByFrequency(line, knob).keys()]));
  const clocks = [...used].filter((khz) => khz > 0).sort((a, b) => a - b);
  return new Map(
    clocks.map((khz, i) => [khz, rampColour(clocks.length > 1 ? i / (clocks.length - 1) : 0.25)]),
  ).set(0, COLOURS.unset);
}

class TimelineChart extends NodeChart {
  /**
   * @param {View} view
   * @param {string[]} names  of the nodes
   * @param {Timeline[]} timelines
   */
  constructor(view, names, timelines) {
    super(view, names);
    this.timelines = timelines;
    this.query = "";
    this.palettes = [CPU, GPU].map((knob) => colourClocks(timelines, knob));
    // A palette with more than two colours has a clock that was lowered.
    this.knob = this.palettes[GPU].size > 2 ? GPU : CPU;
    this.addChoosers(
      timelines.map(({ name }) => name),
      this.palettes[GPU].size > 1,
    );
    addSearch(this.bar, "Find jobs", (query) => {
      this.query = query;
      this.paint();
    });
    this.fillLegend();
  }

  get timeline() {
    return this.timelines[this.shown];
  }

  get colours() {
    return this.palettes[this.knob];
  }

  fillLegend() {
    const { rows } = this.timeline;
    const seconds = timeByFrequency(this.timeline, this.knob);
    const total = [...seconds.values()].reduce((sum, part) => sum + part, 0) || 1;
    this.legend.replaceChildren();
    for (const [khz, colour] of this.colours) {
      const percent = (100 * (seconds.get(khz) ?? NaN)) / total;
      if (percent >= 0)
        this.addEntry(colour, this.showClock(khz), percent < 1 ? "<1%" : `${Math.round(percent)}%`);
    }
    this.addEntry(COLOURS.idle, "idle");
    if (rows.some((row) => row.sleeps.length)) this.addEntry(COLOURS.asleep, "powered down");
    if (rows.some((row) => row.places.some(({ job }) => job.late)))
      this.addEntry(COLOURS.late, "ended late");
  }

  explain() {
    const { firstRow, endRow } = this.view;
    const nodes = `${endRow - firstRow} of ${this.names.length} nodes`;
    return `${nodes}, ${this.view.caption()}. Point at a job for details`;
  }

  /**
   * @param {number} index
   * @param {number} y
   * @param {number} height
   */
  paintRow(index, y, height) {
    const row = this.timeline.rows[index];
    this.pen.fillStyle = COLOURS.asleep;
    for (const sleep of row.sleeps) {
      const [left, width] = this.extent(...sleep);
      this.pen.fillRect(left, y, width, height);
    }
    for (const { place, top, bottom } of row.boxes)
      this.paintJob(place.job, y + top * height, (bottom - top) * height);
  }

  /**
   * @param {Job} job
   * @param {number} y
   * @param {number} height
   */
  paintJob(job, y, height) {
    const { pen } = this;
    const [left, width] = this.extent(job.start, job.end);
    if (!width) return;
    const found = this.query && `${job.label}\n${job.details}`.toLowerCase().includes(this.query);
    pen.globalAlpha = found || !this.query ? 1 : 0.12;
    const shown = found ? Math.max(width, 2) : width > 5 ? width - 0.7 : width;
    job.clocks.forEach(({ start, end, khz }, i) => {
      const [from, length] = this.extent(start, end);
      const rest = left + shown - from;
      const drawn = i + 1 < job.clocks.length ? Math.min(length, rest) : rest;
      pen.fillStyle = this.colours.get(khz[this.knob]) ?? COLOURS.unset;
      if (length && drawn > 0) pen.fillRect(from, y, drawn, height > 5 ? height - 0.5 : height);
    });
    if (job.late && job.end <= this.view.end) {
      pen.fillStyle = COLOURS.late;
      pen.fillRect(Math.max(0, left + width - 3), y, 3, Math.max(height, 2));
    }
    if (height >= 13 && width >= 30) this.paintLabel(job, left, y + height / 2, width);
  }

  /**
   * @param {Job} job
   * @param {number} left
   * @param {number} y
   * @param {number} width
   */
  paintLabel(job, left, y, width) {
    const { pen } = this;
    const text = [job.label, job.label.split(" ")[0]].find(
      (choice) => pen.measureText(choice).width < width - 8,
    );
    const khz = khzAt(job, this.time(left + 16))[this.knob];
    const dark = khz && [...this.colours.keys()].indexOf(khz) < (this.colours.size - 1) * 0.4;
    Object.assign(pen, { fillStyle: dark ? "#fff" : "#1c2733", textAlign: "left" });
    if (text) pen.fillText(text, left + 4, y);
  }

  /**
   * The job nearest to a point of a row, within two pixels: most are too thin to hit exactly.
   * @param {Row} row
   * @param {number} time
   * @param {number} depth  in parts of the row's height
   * @returns {Place | undefined}
   */
  placeAt(row, time, depth) {
    const secondsPerPixel = this.time(1) - this.time(0);
    let nearest;
    let least = 2;
    for (const { place, top, bottom } of row.boxes) {
      const across = Math.max(0, place.job.start - time, time - place.job.end) / secondsPerPixel;
      const distance = across + Math.max(0, top - depth, depth - bottom) * this.rowHeight();
      if (distance < least) [nearest, least] = [place, distance];
    }
    return nearest;
  }

  /**
   * @param {number} time
   * @param {number} y
   * @returns {string[]}
   */
  describe(time, y) {
    const at = y / this.rowHeight();
    const index = this.rowAt(y);
    const row = this.timeline.rows[index];
    const place = this.placeAt(row, time, at % 1);
    if (!place) {
      const asleep = row.sleeps.some(([start, end]) => start <= time && time < end);
      return [
        this.names[index],
        `${asleep ? "Powered down" : "Idle"} at ${this.view.moment(time)}`,
      ];
    }
    const { job, cpus } = place;
    const others = job.nodes > 1 ? `, and ${job.nodes - 1} more` : "";
    const [khz, here] = [khzAt(job, time), job.clocks.length > 1 ? " here" : ""];
    return [
      job.label + (job.late ? " (late)" : ""),
      `Node: ${this.names[index]}${cpus ? ` (${cpus} CPUs)` : ""}${others}`,
      `CPU clock${here}: ${showKhz(khz[CPU])}`,
      ...(khz[GPU] ? [`GPU clock${here}: ${showKhz(khz[GPU])}`] : []),
      `Start: ${this.view.moment(job.start)}`,
      `Run time: ${showDuration(job.end - job.start)}`,
      job.details.trim(),
    ];
  }
}
