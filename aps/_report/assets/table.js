// This script makes tables that sort by any heading and show a page of rows at a time.
// A column has a `title`, and a function `value` by which records are sorted. It may also have a function
// `text` for the cell's text, a function `isLate` that marks the cell as late, and a CSS class `style`.
const compareText = new Intl.Collator(undefined, { numeric: true }).compare;
const textColumn = (title, value) => ({ title, value });
const amountColumn = (title, value, format = upToTwoPlaces) => ({ title, value, text: (record) => format(value(record)), style: "number" });
const timeColumn = (title, value) => ({ title, value, text: (record) => when(value(record)), style: isDated ? "" : "number" });

function cellOf(column, record) {
  const text = (column.text ?? column.value)(record) ?? "";
  const cell = element("td", `${column.style ?? ""} ${column.isLate?.(record) ? "late" : ""}`, text);
  if (text.length > 25) cell.title = text;
  if (text.length > 300) cell.classList.add("long");
  return cell;
}

// Return a record's row. A row that has an order keeps it and the record's service, so that `isFor` can ask the row.
function rowOf(columns, record, order) {
  const row = Object.assign(element("tr", "", ...columns.map((column) => cellOf(column, record))), { order, service: record.service });
  row.classList.toggle("chosen", isFor(row, chosenOrder.get()));
  if (order !== undefined) row.dataset.order = order;
  return row;
}

// Let a click or Enter on a row choose the row's order, and let the arrow keys go from row to row.
// Return a function to call after each new set of rows, which makes them one stop for the Tab key.
function makeChoosable(container) {
  const rows = () => [...container.querySelectorAll("tr[data-order]")];
  container.addEventListener("click", (event) => {
    const row = event.target.closest("tr[data-order]");
    if (row) toggleOrder(Number(row.dataset.order));
  });
  container.addEventListener("keydown", (event) => {
    if (!event.target.matches("tr[data-order]")) return;
    const [allRows, step] = [rows(), { ArrowDown: 1, ArrowUp: -1 }[event.key]];
    const next = step && allRows[allRows.indexOf(event.target) + step];
    if (next) {
      event.target.removeAttribute("tabindex");
      next.tabIndex = 0;
      next.focus();
    } else if (event.key === "Enter" || event.key === " ") event.target.click();
    else return;
    event.preventDefault();
  });
  chosenOrder.watch(() => rows().forEach((row) => row.classList.toggle("chosen", isFor(row, chosenOrder.get()))));
  return () => container.querySelector("tr[data-order]")?.setAttribute("tabindex", 0);
}

// Set up the table `id`, and return a function that shows a list of records in it. `orderOf` gives a
// record's order. The table is first sorted by the column at index `by`, ascending if `sign` is 1.
function sortedTable(id, columns, { orderOf, by = -1, sign = 1 } = {}) {
  const PAGE = 200;
  const [table, body, more] = [byId(id), element("tbody"), element("button")];
  const addTabStop = makeChoosable(body);
  let [records, shown] = [[], PAGE];

  function show() {
    const keyOf = (record) => columns[by].value(record) ?? Infinity;
    const compare = (a, b) => (typeof a === "string" || typeof b === "string" ? compareText(a, b) : (a > b) - (a < b));
    const sorted = by < 0 ? records : records.toSorted((a, b) => sign * compare(keyOf(a), keyOf(b)));
    body.replaceChildren(...sorted.slice(0, shown).map((record) => rowOf(columns, record, orderOf?.(record))));
    headings.forEach((heading, at) => heading.setAttribute("aria-sort", at !== by ? "none" : sign > 0 ? "ascending" : "descending"));
    more.hidden = records.length <= shown;
    more.textContent = `Show more of the other ${upToTwoPlaces(records.length - shown)}`;
    addTabStop();
  }

  const headings = columns.map((column, at) => {
    const heading = element("th", column.style, element("button", "", column.title));
    heading.addEventListener("click", () => {
      [by, sign, shown] = [at, by === at ? -sign : 1, PAGE];
      show();
    });
    return heading;
  });
  more.addEventListener("click", () => {
    shown += 5 * PAGE;
    show();
  });
  table.append(element("thead", "", element("tr", "", ...headings)), body);
  table.after(more);
  return (next) => {
    records = next;
    show();
  };
}
