// A table that sorts by any column. Cells are made as text nodes, so nothing that a file says can become markup.

const byId = (id) => document.getElementById(id);

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

const collator = new Intl.Collator("en", { numeric: true });

class Table {
  /**
   * A column has a title, a key(item) to sort by, and perhaps show(item), style(item), hint(item) and falling, for a
   * first click that puts the highest on top. A `live` column may change. At most `most` rows are in the document at once.
   */
  constructor(table, columns, { choose, shown = () => {}, most = Number.MAX_SAFE_INTEGER }) {
    Object.assign(this, { columns, choose, shown, most, given: [], items: [], first: 0, by: null, current: null });
    this.headings = columns.map((column) => {
      const button = element("button", { onclick: () => this.sort(column) }, column.title);
      return element("th", { scope: "col", className: column.style ? "text" : "" }, button);
    });
    this.body = element("tbody");
    this.rows = new WeakMap();
    table.append(element("thead", {}, element("tr", {}, ...this.headings)), this.body);
  }

  fill(items) {
    this.given = items;
    this.items = [...items];
    if (this.by) {
      const key = this.by.key, sign = this.falling ? -1 : 1;
      // What has no value goes last, whichever way the rest is sorted.
      const compare = (a, b) =>
        a === null || b === null ? (a === null) - (b === null) : sign * (typeof a === "string" ? collator.compare(a, b) : a - b);
      this.items.sort((a, b) => compare(key(a), key(b)));
    }
    const place = Math.max(this.items.indexOf(this.current), 0);
    this.turnTo(place - (place % this.most));
  }

  sort(column) {
    this.falling = this.by === column ? !this.falling : Boolean(column.falling);
    this.by = column;
    this.headings.forEach((heading) => heading.removeAttribute("aria-sort"));
    this.headings[this.columns.indexOf(column)].setAttribute("aria-sort", this.falling ? "descending" : "ascending");
    this.fill(this.given);
    this.mark(this.current);
  }

  turnTo(first) {
    const rows = this.items.slice(first, first + this.most).map((item) => this.row(item));
    // Rows that are replaced between the press and the release of a button lose the click.
    const isSame = rows.length === this.body.rows.length && rows.every((row, place) => row === this.body.rows[place]);
    if (!isSame) this.body.replaceChildren(...rows);
    if (first !== this.first) this.body.closest(".pane").scrollTop = 0;
    this.first = first;
    this.shown(this);
  }

  row(item) {
    const isNew = !this.rows.has(item);
    if (isNew) this.rows.set(item, element("tr", { onclick: () => this.choose(item) }));
    const row = this.rows.get(item);
    this.columns.forEach(({ key, show = key, style, hint, live }, place) => {
      if (!isNew && !live) return;
      const cell = row.cells[place] ?? row.insertCell();
      const content = show(item) ?? "";
      const className = style ? `text ${style(item)}` : "";
      if (cell.textContent !== String(content)) cell.replaceChildren(content);
      if (cell.className !== className) cell.className = className;
      if (hint) cell.title = hint(item);
    });
    row.ariaCurrent = item === this.current ? "true" : null;
    return row;
  }

  /** Mark an item's row and bring it into its pane's view, leaving the page itself where it is. */
  mark(item) {
    this.current = item;
    this.body.querySelector("[aria-current]")?.removeAttribute("aria-current");
    const place = this.items.indexOf(item);
    if (place < 0) return;
    if (place < this.first || place >= this.first + this.most) this.turnTo(place - (place % this.most));
    const row = this.body.rows[place - this.first], pane = row.closest(".pane");
    row.setAttribute("aria-current", "true");
    const highest = row.offsetTop - this.headings[0].offsetHeight, lowest = row.offsetTop + row.offsetHeight - pane.clientHeight;
    pane.scrollTop = Math.min(Math.max(pane.scrollTop, lowest), highest);
  }
}
