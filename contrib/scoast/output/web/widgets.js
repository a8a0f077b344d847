// Elements and units that the charts and tables share. Users' text only ever becomes text nodes.

/**
 * Adds an element to parent.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Element} parent
 * @param {Tag} tag
 * @param {string} [text]
 * @returns {HTMLElementTagNameMap[Tag]}
 */
function add(parent, tag, text = "") {
  const element = document.createElement(tag);
  element.textContent = text;
  return parent.appendChild(element);
}

/** @type {(selector: string, parent?: ParentNode) => HTMLElement} */
const find = (selector, parent = document) =>
  /** @type {HTMLElement} */ (parent.querySelector(selector));

/** @type {(parent: Element, text: string, title: string, act: () => void) => HTMLButtonElement} */
const addButton = (parent, text, title, act) =>
  Object.assign(add(parent, "button", text), { title, onclick: act });

/**
 * @param {Element} parent
 * @param {string} prompt
 * @param {(query: string) => void} act  gets the query in lower case
 */
function addSearch(parent, prompt, act) {
  const input = Object.assign(add(parent, "input"), { type: "search", placeholder: prompt });
  input.setAttribute("aria-label", prompt);
  input.oninput = () => act(input.value.trim().toLowerCase());
}

/**
 * @param {Element} parent
 * @param {string} title
 * @param {string[]} choices
 * @param {(index: number) => void} act
 */
function addChoice(parent, title, choices, act) {
  const select = Object.assign(add(parent, "select"), { title });
  for (const choice of choices) add(select, "option", choice);
  select.onchange = () => act(select.selectedIndex);
  return select;
}

/**
 * Shows the hover box beside the pointer, or hides it if there are no lines.
 * @param {MouseEvent} event
 * @param {string[]} lines  the first is the heading
 */
function showTip(event, lines) {
  const tip = find("#tip");
  tip.hidden = !lines.length;
  if (!lines.length) return;
  tip.replaceChildren();
  add(tip, "b", lines[0]);
  add(tip, "span", lines.slice(1).join("\n"));
  /** @type {(at: number, size: number, room: number) => string} */
  const beside = (at, size, room) =>
    `${at + size + 30 < room ? at + 14 : Math.max(0, at - size - 14)}px`;
  tip.style.left = "0";
  tip.style.top = beside(event.clientY, tip.offsetHeight, innerHeight);
  tip.style.left = beside(event.clientX, tip.offsetWidth, innerWidth);
}

/** @type {(value: number, unit: string) => string} */
const withUnit = (value, unit) =>
  `${Math.abs(value) >= 1000 ? Math.round(value) : Number(value.toPrecision(3))} ${unit}`;

/** @type {(watts: number) => string} */
const showWatts = (watts) =>
  watts >= 1e6
    ? withUnit(watts / 1e6, "MW")
    : watts >= 1e3
      ? withUnit(watts / 1e3, "kW")
      : withUnit(watts, "W");

/** @type {(joules: number) => string} */
function showJoules(joules) {
  const digits = joules < 3.6e8 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: 0 };
  return `${(joules / 3.6e6).toLocaleString("en", digits)} kWh`;
}

/** @type {(khz: number) => string} */
const showKhz = (khz) =>
  khz ? `${(khz / 1e6).toFixed(khz % 10000 ? 3 : 2)} GHz` : "full speed, or not set";

/** @type {(seconds: number) => string} */
const showDuration = (seconds) =>
  (seconds >= 86400 ? `${Math.floor(seconds / 86400)}-` : "") +
  new Date(seconds * 1000).toISOString().slice(11, 19);

/** @type {(value: number, low: number, high: number) => number} */
const clamp = (value, low, high) => Math.max(low, Math.min(high, value));
