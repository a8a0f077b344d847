// Sorts, filters and pages a table, so that the browser lays out only the rows on show.

const PAGE_ROWS = 25;
const collator = new Intl.Collator("en", { numeric: true });

/** @type {(cell: Cell) => string} */
const cellText = (cell) => (typeof cell === "string" ? cell : cell[0]);

/**
 * Cells without a number go after those with one, in either direction.
 * @param {Cell} a
 * @param {Cell} b
 * @param {number} direction  1 or -1
 */
function compareCells(a, b, direction) {
  if (typeof a === "string") return typeof b === "string" ? direction * collator.compare(a, b) : 1;
  return typeof b === "string" ? -1 : direction * (a[1] - b[1]);
}

class Table {
  /**
   * @param {Element} section
   * @param {Cell[][]} rows
   */
  constructor(section, rows) {
    this.rows = this.matches = rows;
    this.first = 0;
    this.query = "";
    this.body = find("tbody", section);
    this.heads = [...section.querySelectorAll("th")];
    this.heads.forEach((head, column) => {
      const title = head.textContent ?? "";
      head.replaceChildren();
      addButton(head, title, "Sort", () => this.sort(column));
    });
    if (rows.length > PAGE_ROWS) this.pager = this.addPager(find(".bar", section));
    this.turn(0);
  }

  /** @param {Element} bar */
  addPager(bar) {
    const status = add(bar, "span");
    addSearch(bar, "Filter rows", (query) => this.filter(query));
    return {
      status,
      back: addButton(bar, "\u2190", "Previous rows", () => this.turn(this.first - PAGE_ROWS)),
      next: addButton(bar, "\u2192", "Next rows", () => this.turn(this.first + PAGE_ROWS)),
    };
  }

  /** @param {number} column */
  sort(column) {
    const head = this.heads[column];
    const before = head.getAttribute("aria-sort");
    const descending = before ? before === "ascending" : head.className === "number";
    for (const other of this.heads) other.removeAttribute("aria-sort");
    head.setAttribute("aria-sort", descending ? "descending" : "ascending");
    this.rows.sort((a, b) => compareCells(a[column], b[column], descending ? -1 : 1));
    this.filter(this.query);
  }

  /** @param {string} query */
  filter(query) {
    this.query = query;
    this.matches = this.rows.filter((row) =>
      row.some((cell) => cellText(cell).toLowerCase().includes(query)),
    );
    this.turn(0);
  }

  /** @param {number} first */
  turn(first) {
    const rows = this.matches.slice(first, first + PAGE_ROWS);
    this.first = first;
    this.body.replaceChildren();
    for (const row of rows) {
      const line = add(this.body, "tr");
      row.map(cellText).forEach((text, column) => {
        const cell = add(line, "td", text);
        cell.className = this.heads[column].className;
        if (text.length > 40) cell.title = text;
      });
    }
    if (!this.pager) return;
    const [last, count] = [first + rows.length, this.matches.length];
    this.pager.status.textContent = count
      ? `${first + 1} to ${last} of ${count}`
      : "no row matches";
    this.pager.back.disabled = first === 0;
    this.pager.next.disabled = last >= count;
  }
}
