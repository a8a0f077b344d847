// The stretch of time on show, and the canvas with a time axis that both charts draw on.

const DAY = 86400;
const TICK_SECONDS = [
  1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 10800, 21600, 43200,
].concat([1, 2, 7, 14, 28, 91, 364, 3640, 36400, 364000].map((days) => days * DAY));
const AXIS_HEIGHT = 22;
const INK = "#566373";
const GRID = "#1c273318";

class View {
  /**
   * @param {[number, number]} span
   * @param {PageData} data
   */
  constructor(span, data) {
    this.span = span;
    this.offset = data.offset;
    this.rowCount = data.nodes.length;
    // Traces often count from 0, where a date would mislead.
    this.dated = span[0] > 1e8;
    const longest = data.nodes.reduce((most, [name]) => Math.max(most, name.length), 0);
    this.margin = clamp(longest * 6.5 + 12, 60, 150);
    /** @type {(() => void)[]} */
    this.painters = [];
    this.start = span[0];
    this.end = span[1];
    this.firstRow = 0;
    this.endRow = this.rowCount;
  }

  paint() {
    for (const painter of this.painters) painter();
  }

  /**
   * @param {number} start
   * @param {number} end
   */
  show(start, end) {
    const length = Math.min(Math.max(end - start, 5), this.span[1] - this.span[0]);
    this.start = clamp(start, this.span[0], this.span[1] - length);
    this.end = this.start + length;
    this.paint();
  }

  reset() {
    [this.firstRow, this.endRow] = [0, this.rowCount];
    this.show(...this.span);
  }

  /** @param {Element} bar */
  addControls(bar) {
    /** @type {(from: number, to: number) => () => void} */
    const move = (from, to) => () => {
      const length = this.end - this.start;
      this.show(this.start + from * length, this.start + to * length);
    };
    addButton(bar, "\u2190", "Earlier", move(-0.5, 0.5));
    addButton(bar, "\u2192", "Later", move(0.5, 1.5));
    addButton(bar, "+", "Zoom in", move(0.25, 0.75));
    addButton(bar, "\u2212", "Zoom out", move(-0.5, 1.5));
    addButton(bar, "Show all", "Show all nodes and times", () => this.reset());
  }

  /**
   * @param {number} time
   * @returns {[string, string]} the day and the time of day
   */
  split(time) {
    const text = new Date((time + (this.dated ? this.offset : 0)) * 1000).toISOString();
    return [this.dated ? text.slice(0, 10) : `day ${Math.floor(time / DAY)}`, text.slice(11, 19)];
  }

  /** @param {number} time */
  moment(time) {
    return this.split(time).join(" ");
  }

  /**
   * @param {number} most
   * @returns {[number, string][]} round moments on show, and their labels
   */
  ticks(most) {
    const step = TICK_SECONDS.find((size) => (this.end - this.start) / size <= most) ?? Infinity;
    const shift = this.dated ? this.offset : 0;
    /** @type {[number, string][]} */
    const ticks = [];
    for (
      let at = Math.ceil((this.start + shift) / step) * step;
      at - shift <= this.end;
      at += step
    ) {
      const [day, clock] = this.split(at - shift);
      ticks.push([at - shift, at % DAY ? clock.slice(0, step < 60 ? 8 : 5) : day]);
    }
    return ticks;
  }

  caption() {
    const zone = `UTC${this.offset < 0 ? "-" : "+"}${showDuration(Math.abs(this.offset)).slice(0, 5)}`;
    return `${this.moment(this.start)} to ${this.moment(this.end)}${this.dated ? `, ${zone}` : ""}`;
  }
}

class Chart {
  /**
   * @param {HTMLElement} section
   * @param {View} view
   */
  constructor(section, view) {
    section.hidden = false;
    const fold = section.closest("details");
    if (fold) Object.assign(fold, { hidden: false, ontoggle: () => this.paint() });
    this.view = view;
    this.bar = find(".bar", section);
    this.legend = find(".legend", section);
    this.canvas = /** @type {HTMLCanvasElement} */ (find("canvas", section));
    this.pen = /** @type {CanvasRenderingContext2D} */ (this.canvas.getContext("2d"));
    this.hint = Object.assign(add(section, "div"), { className: "hint" });
    this.width = this.height = 1; // of the plot, without margin and axis
    /** @type {PointerEvent | null} */
    this.press = null;
    this.selection = Object.assign(add(section, "div"), { className: "selection", hidden: true });
    this.canvas.onpointerdown = (event) => this.beginDrag(event);
    this.canvas.onpointermove = (event) => (this.press ? this.drag(event) : this.hover(event));
    this.canvas.onpointerup = (event) => this.endDrag(event);
    this.canvas.onpointercancel = this.canvas.onpointerleave = (event) => this.leave(event);
    this.canvas.ondblclick = () => view.reset();
    view.painters.push(() => this.paint());
  }

  /** Each kind of chart draws itself. */
  paint() {}

  /**
   * The hover box's lines for a point.
   * @param {number} _time
   * @param {number} _y
   * @returns {string[]}
   */
  describe(_time, _y) {
    return [];
  }

  /**
   * A drag also covered these heights.
   * @param {number} _top
   * @param {number} _bottom
   */
  selectHeights(_top, _bottom) {}

  /** @param {number} time */
  x(time) {
    return ((time - this.view.start) / (this.view.end - this.view.start)) * this.width;
  }

  /** @param {number} x */
  time(x) {
    return this.view.start + (x / this.width) * (this.view.end - this.view.start);
  }

  /**
   * Empties the canvas and puts the origin at the plot's top left.
   * @param {number} height
   */
  clear(height) {
    const { canvas, pen } = this;
    canvas.style.height = `${height + AXIS_HEIGHT}px`;
    canvas.width = Math.round(canvas.clientWidth * devicePixelRatio);
    canvas.height = Math.round((height + AXIS_HEIGHT) * devicePixelRatio);
    this.width = Math.max(1, canvas.clientWidth - this.view.margin);
    this.height = height;
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.translate(this.view.margin, 0);
    pen.font = `11px ${getComputedStyle(canvas).fontFamily}`;
    pen.textBaseline = "middle";
  }

  /**
   * @param {string} text
   * @param {number} y
   */
  labelLeft(text, y) {
    Object.assign(this.pen, { fillStyle: INK, textAlign: "right" });
    this.pen.fillText(text, -6, Math.max(y, 6), this.view.margin - 6);
  }

  paintTimeAxis() {
    const { pen } = this;
    for (const [time, label] of this.view.ticks(Math.max(2, this.width / 90))) {
      const x = Math.round(this.x(time));
      pen.fillStyle = GRID;
      pen.fillRect(x, 0, 1, this.height + 4);
      Object.assign(pen, { fillStyle: INK, textAlign: "center" });
      const half = pen.measureText(label).width / 2;
      if (x + half < this.width + 12)
        pen.fillText(label, Math.min(x, this.width - half), this.height + 13);
    }
  }

  /**
   * @param {MouseEvent} event
   * @returns {[number, number]} its place in the plot
   */
  locate(event) {
    const { left, top } = this.canvas.getBoundingClientRect();
    return [event.clientX - left - this.view.margin, event.clientY - top];
  }

  /** @param {PointerEvent} event */
  hover(event) {
    const [x, y] = this.locate(event);
    showTip(event, x >= 0 && y >= 0 && y < this.height ? this.describe(this.time(x), y) : []);
  }

  /** @param {PointerEvent} event */
  leave(event) {
    this.press = null;
    this.selection.hidden = true;
    showTip(event, []);
  }

  /** @param {PointerEvent} event */
  beginDrag(event) {
    if (event.button !== 0) return;
    this.press = event;
    this.canvas.setPointerCapture(event.pointerId);
  }

  /** @param {PointerEvent} event */
  drag(event) {
    const press = this.press ?? event;
    showTip(event, []);
    this.selection.hidden = false;
    Object.assign(this.selection.style, {
      left: `${Math.min(press.clientX, event.clientX)}px`,
      top: `${Math.min(press.clientY, event.clientY)}px`,
      width: `${Math.abs(press.clientX - event.clientX)}px`,
      height: `${Math.abs(press.clientY - event.clientY)}px`,
    });
  }

  /** @param {PointerEvent} event */
  endDrag(event) {
    const [[x0, y0], [x1, y1]] = [this.locate(this.press ?? event), this.locate(event)];
    this.leave(event);
    if (Math.abs(y1 - y0) > 15) this.selectHeights(Math.min(y0, y1), Math.max(y0, y1));
    if (Math.abs(x1 - x0) > 8)
      this.view.show(this.time(Math.min(x0, x1)), this.time(Math.max(x0, x1)));
    else this.view.paint();
    this.hover(event);
  }
}
