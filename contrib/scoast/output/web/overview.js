// The timeline where jobs are too many to draw: means over groups of nodes and spans of time.

const LETTERS = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";
const TOP_LEVEL = LETTERS.length - 1;

class OverviewChart extends NodeChart {
  /**
   * @param {View} view
   * @param {string[]} names  of each row's first node
   * @param {Overview} overview
   */
  constructor(view, names, overview) {
    super(view, names);
    this.overview = overview;
    const [lowest, highest] = overview.clocks[GPU];
    this.knob = lowest < highest ? GPU : CPU;
    this.addChoosers(
      overview.timelines.map(({ name }) => name),
      highest > 0,
    );
    this.fillLegend();
  }

  /**
   * @param {number} index  of a row
   * @param {number} span
   * @returns {{busy: number, level: number}} level 0 is a clock that is not known
   */
  cell(index, span) {
    const row = this.overview.timelines[this.shown].rows[index];
    /** @type {(offset: number) => number} */
    const level = (offset) => Math.max(0, LETTERS.indexOf(row[3 * span + offset]));
    return { busy: level(0) / TOP_LEVEL, level: level(1 + this.knob) };
  }

  /** @param {number} level */
  colour(level) {
    return level ? rampColour((level - 1) / (TOP_LEVEL - 1)) : COLOURS.unset;
  }

  /** @param {number} level */
  clock(level) {
    const [lowest, highest] = this.overview.clocks[this.knob];
    const khz = lowest + ((highest - lowest) * (level - 1)) / (TOP_LEVEL - 1);
    return this.showClock(level && Math.round(khz / 1e4) * 1e4);
  }

  fillLegend() {
    const [lowest, highest] = this.overview.clocks[this.knob];
    const levels = lowest < highest ? [1, 13, 26, 38, TOP_LEVEL] : highest ? [1] : [];
    this.legend.replaceChildren();
    for (const level of [...levels, 0]) this.addEntry(this.colour(level), this.clock(level));
    this.addEntry(COLOURS.idle, "idle or powered down");
  }

  explain() {
    const { group, timelines } = this.overview;
    const cell = `${group} node${group > 1 ? "s" : ""} and ${showDuration(timelines[this.shown].seconds)}`;
    return (
      `${this.view.caption()}. The jobs are too many to draw, so each point is the mean of ` +
      `${cell}, and paler where less was busy. Point at it for figures`
    );
  }

  /**
   * @param {number} index
   * @param {number} y
   * @param {number} height
   */
  paintRow(index, y, height) {
    const { start, seconds, rows } = this.overview.timelines[this.shown];
    for (let span = 0; 3 * span < rows[index].length; span++) {
      const [left, width] = this.extent(start + span * seconds, start + (span + 1) * seconds);
      const { busy, level } = this.cell(index, span);
      if (!width || !busy) continue;
      Object.assign(this.pen, { globalAlpha: busy, fillStyle: this.colour(level) });
      this.pen.fillRect(Math.round(left), y, Math.round(left + width) - Math.round(left), height);
    }
  }

  /**
   * @param {number} time
   * @param {number} y
   * @returns {string[]}
   */
  describe(time, y) {
    const { group, timelines } = this.overview;
    const { start, seconds } = timelines[this.shown];
    const index = this.rowAt(y);
    const { busy, level } = this.cell(index, Math.floor((time - start) / seconds));
    return [
      this.names[index] + (group > 1 ? ` and up to ${group - 1} more` : ""),
      `${Math.round(100 * busy)}% busy at ${this.view.moment(time)}`,
      ...(busy ? [`Mean ${this.knob === GPU ? "GPU" : "CPU"} clock: ${this.clock(level)}`] : []),
    ];
  }
}
