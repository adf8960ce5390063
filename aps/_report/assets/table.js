// A table that sorts by any heading and shows a page at a time. A row may stand for an order.
// A column has a `title`, the `value` that it sorts by, and perhaps a `text` and a `style`.
const compareText = new Intl.Collator(undefined, { numeric: true }).compare;
const textColumn = (title, value) => ({ title, value });
const amountColumn = (title, value, format = upToTwoPlaces) => ({ title, value, text: (record) => format(value(record)), style: "number" });
const timeColumn = (title, value) => ({ title, value, text: (record) => when(value(record)), style: isDated ? "" : "number" });

function cellOf(column, record) {
  const text = (column.text ?? column.value)(record) ?? "";
  const cell = element("td", `${column.style ?? ""} ${column.isLate?.(record) ? "late" : ""}`, text);
  if (text.length > 25) cell.title = text;
  return cell;
}

function rowOf(columns, record, order) {
  const row = element("tr", order === chosenOrder.get() ? "chosen" : "", ...columns.map((column) => cellOf(column, record)));
  if (order !== undefined) row.dataset.order = order;
  return row;
}

// The rows are one stop for the Tab key. The arrow keys go from row to row, and Enter chooses.
function makeChoosable(holder) {
  const rows = () => [...holder.querySelectorAll("tr[data-order]")];
  holder.addEventListener("click", (event) => {
    const row = event.target.closest("tr[data-order]");
    if (row) toggleOrder(Number(row.dataset.order));
  });
  holder.addEventListener("keydown", (event) => {
    if (!event.target.matches("tr[data-order]")) return;
    const [every, step] = [rows(), { ArrowDown: 1, ArrowUp: -1 }[event.key]];
    const next = step && every[every.indexOf(event.target) + step];
    if (next) {
      event.target.removeAttribute("tabindex");
      next.tabIndex = 0;
      next.focus();
    } else if (event.key === "Enter" || event.key === " ") event.target.click();
    else return;
    event.preventDefault();
  });
  chosenOrder.watch(() => rows().forEach((row) => row.classList.toggle("chosen", Number(row.dataset.order) === chosenOrder.get())));
  return () => holder.querySelector("tr[data-order]")?.setAttribute("tabindex", 0);
}

// Returns the function that gives it its records.
function sortedTable(id, columns, { orderOf, by = -1, sign = 1 } = {}) {
  const PAGE = 200;
  const [table, body, more] = [byId(id), element("tbody"), element("button")];
  const openToKeys = makeChoosable(body);
  let [records, shown] = [[], PAGE];

  function show() {
    const keyOf = (record) => columns[by].value(record) ?? Infinity;
    const compare = (a, b) => (typeof a === "string" || typeof b === "string" ? compareText(a, b) : (a > b) - (a < b));
    const sorted = by < 0 ? records : records.toSorted((a, b) => sign * compare(keyOf(a), keyOf(b)));
    body.replaceChildren(...sorted.slice(0, shown).map((record) => rowOf(columns, record, orderOf?.(record))));
    headings.forEach((heading, at) => heading.setAttribute("aria-sort", at !== by ? "none" : sign > 0 ? "ascending" : "descending"));
    more.hidden = records.length <= shown;
    more.textContent = `Show more of the other ${upToTwoPlaces(records.length - shown)}`;
    openToKeys();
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
