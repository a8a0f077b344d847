// Reads the page's data and lays jobs out on their nodes. The build joins web/*.js into one script.
"use strict";

/**
 * @typedef {string | [string, number]} Cell  text, and the number that it sorts by
 * @typedef {{name: string, baseline: boolean, levels: number[]}} SeriesData  time, watts, ...
 * @typedef {{name: string, watts: number, spells: [number, number][]}} Cap
 * @typedef {["t", string] | ["j", number, number, number, number, string, string, number] |
 *   ["c", number, number, number] | ["p", number, number] | ["s", number, number, number]} PageEvent
 *   a timeline's name; a job's start, end, kHz, lateness, label, details and GPU kHz; a time from
 *   which that job has other clocks; a node of that job and its CPUs there; a node's sleep
 * @typedef {{name: string, start: number, seconds: number, rows: string[]}} Means
 *   a row has three letters for each span of so many seconds: how busy, and each knob's clock
 * @typedef {{group: number, clocks: [number, number][], timelines: Means[]}} Overview
 *   stands in for too many jobs: the nodes in a row, and each knob's lowest and highest kHz
 * @typedef {{offset: number, nodes: [string, number][], events: PageEvent[], tables: Cell[][][],
 *   series: SeriesData[], caps: Cap[], overview?: Overview}} PageData
 * @typedef {{start: number, end: number, khz: number[]}} Stretch  of a job: the clock of each knob
 * @typedef {{start: number, end: number, clocks: Stretch[], late: boolean, label: string,
 *   details: string, nodes: number}} Job
 * @typedef {{job: Job, cpus: number}} Place  cpus 0: the whole node
 * @typedef {{place: Place, top: number, bottom: number}} Box  in parts of its row's height
 * @typedef {{places: Place[], boxes: Box[], sleeps: [number, number][]}} Row
 * @typedef {{name: string, rows: Row[]}} Timeline
 */

// The knobs.
const [CPU, GPU] = [0, 1];

/**
 * Takes count CPUs from the lowest free ranges.
 * @param {[number, number][]} free  ascending; the last never ends
 * @param {number} count
 * @returns {[number, number][]}
 */
function takeCpus(free, count) {
  /** @type {[number, number][]} */
  const taken = [];
  while (count > 0) {
    const [from, to] = free[0];
    const size = Math.min(count, to - from);
    taken.push([from, from + size]);
    if (from + size === to) free.shift();
    else free[0] = [from + size, to];
    count -= size;
  }
  return taken;
}

/**
 * Puts ranges back, joining neighbours.
 * @param {[number, number][]} free
 * @param {[number, number][]} ranges
 */
function returnCpus(free, ranges) {
  free.push(...ranges);
  free.sort((a, b) => a[0] - b[0]);
  for (let i = free.length - 1; i > 0; i--)
    if (free[i - 1][1] === free[i][0]) free.splice(i - 1, 2, [free[i - 1][0], free[i][1]]);
}

/**
 * Stacks a node's jobs as a scheduler hands out cores, so that none hides another. A job is drawn
 * in several boxes where the free CPUs are not adjacent.
 * @param {Row} row
 * @param {number} capacity  0 if unknown
 */
function stackRow(row, capacity) {
  const whole = capacity || row.places.reduce((most, place) => Math.max(most, place.cpus), 1);
  /** @type {[number, number][]} */
  const free = [[0, Infinity]];
  /** @type {{end: number, ranges: [number, number][]}[]} */
  let running = [];
  let height = whole;
  row.places.sort((a, b) => a.job.start - b.job.start || a.job.end - b.job.end);
  for (const place of row.places) {
    for (const other of running) if (other.end <= place.job.start) returnCpus(free, other.ranges);
    running = running.filter((other) => other.end > place.job.start);
    const ranges = takeCpus(free, place.cpus || whole);
    running.push({ end: place.job.end, ranges });
    for (const [top, bottom] of ranges) {
      row.boxes.push({ place, top, bottom });
      height = Math.max(height, bottom);
    }
  }
  for (const box of row.boxes) {
    box.top /= height;
    box.bottom /= height;
  }
}

/**
 * Ends the job's last stretch at this time, and gives the rest other clocks.
 * @param {Job} job
 * @param {number} time
 * @param {number[]} khz
 */
function changeClock(job, time, khz) {
  const last = job.clocks[job.clocks.length - 1];
  if (time >= job.end || khz.every((clock, knob) => clock === last.khz[knob])) return;
  if (time <= last.start) last.khz = khz;
  else {
    last.end = time;
    job.clocks.push({ start: time, end: job.end, khz });
  }
}

/** @type {(job: Job, time: number) => number[]} */
const khzAt = (job, time) =>
  (job.clocks.find(({ end }) => time < end) ?? job.clocks[job.clocks.length - 1]).khz;

/**
 * @param {PageData} data
 * @returns {Timeline[]}
 */
function readTimelines(data) {
  /** @type {Timeline[]} */
  const timelines = [];
  /** @type {Job | undefined} */
  let job;
  for (const event of data.nodes.length ? data.events : []) {
    if (event[0] === "t" || !timelines.length) {
      const rows = data.nodes.map(() => ({ places: [], boxes: [], sleeps: [] }));
      timelines.push({ name: event[0] === "t" ? event[1] : "", rows });
    }
    const rows = timelines[timelines.length - 1].rows;
    if (event[0] === "j") {
      const [, start, end, cpuKhz, late, label, details, gpuKhz] = event;
      const khz = [cpuKhz, gpuKhz];
      job = { start, end, clocks: [{ start, end, khz }], late: late > 0, label, details, nodes: 0 };
    } else if (event[0] === "c" && job) {
      changeClock(job, event[1], [event[2], event[3]]);
    } else if (event[0] === "p" && job) {
      job.nodes++;
      rows[event[1]]?.places.push({ job, cpus: event[2] });
    } else if (event[0] === "s") {
      rows[event[1]]?.sleeps.push([event[2], event[3]]);
    }
  }
  for (const { rows } of timelines) rows.forEach((row, i) => stackRow(row, data.nodes[i][1]));
  return timelines;
}

/**
 * The first and last moment of anything that is drawn, or null.
 * @param {PageData} data
 * @returns {[number, number] | null}
 */
function readSpan(data) {
  let [first, last] = [Infinity, -Infinity];
  /** @type {(start: number, end: number) => void} */
  const cover = (start, end) => {
    first = Math.min(first, start);
    last = Math.max(last, end);
  };
  for (const event of data.events) if (event[0] === "j") cover(event[1], event[2]);
  for (const { start, seconds, rows } of data.overview?.timelines ?? [])
    if (rows[0]) cover(start, start + (seconds * rows[0].length) / 3);
  for (const { levels } of data.series)
    if (levels.length) cover(levels[0], levels[levels.length - 2]);
  return first <= last ? [first, Math.max(last, first + 1)] : null;
}
