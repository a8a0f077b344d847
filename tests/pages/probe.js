// Goes into a copy of a page, before its own script. It uses the page as a reader would, and tells
// the frame's parent what it found.
"use strict";

/** @type {string[]} */
const problems = [];
addEventListener("error", (event) => problems.push(event.message));

/** @type {(selector: string) => HTMLElement[]} */
const all = (selector) => /** @type {HTMLElement[]} */ ([...document.querySelectorAll(selector)]);

/** @type {(canvas: HTMLCanvasElement) => number} how many colours it has */
function countColours(canvas) {
  const image = canvas.getContext("2d")?.getImageData(0, 0, canvas.width, canvas.height);
  return new Set(new Uint32Array(image?.data.buffer ?? new ArrayBuffer(0))).size;
}

/** @type {(canvas: HTMLCanvasElement) => string} the hover boxes at a grid of points */
function pointAround(canvas) {
  const { left, top, width, height } = canvas.getBoundingClientRect();
  const tips = new Set();
  for (let x = 0.1; x < 1; x += 0.1)
    for (let y = 0.05; y < 0.9; y += 0.1) {
      const place = { clientX: left + x * width, clientY: top + y * height };
      canvas.dispatchEvent(new PointerEvent("pointermove", place));
      tips.add(all("#tip")[0].textContent);
    }
  return [...tips].join("\n");
}

addEventListener("load", () => {
  const opening = document.body.innerText;
  const figuresEnd = all(".figures")[0].getBoundingClientRect().bottom;
  const tablesOnShow = all("table").filter((table) => !table.closest("details:not([open])")).length;
  for (const fold of all("details")) {
    fold.setAttribute("open", "");
    fold.dispatchEvent(new Event("toggle"));
  }
  const canvases = /** @type {HTMLCanvasElement[]} */ (all("section:not([hidden]) canvas"));
  const found = {
    opening,
    figuresFit: figuresEnd <= innerHeight,
    tablesOnShow,
    colours: canvases.map(countColours),
    tips: canvases.map(pointAround).join("\n"),
    text: document.body.innerText,
    tooWide: document.documentElement.scrollWidth > innerWidth,
    strangers: all("img, b:not(#tip b)").length,
  };
  for (const button of all("button")) button.click();
  for (const select of /** @type {HTMLSelectElement[]} */ (all("select"))) {
    select.selectedIndex = (select.selectedIndex + 1) % select.length;
    select.dispatchEvent(new Event("change"));
  }
  parent.postMessage({ [name]: { ...found, problems } }, "*");
});
