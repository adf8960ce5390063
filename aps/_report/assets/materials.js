// What to buy and by when, and how each order gets its items.
(() => {
  const PAGE = 200;
  const amounts = (...titles) => titles.map((title) => [title, upToTwoPlaces]);

  function showTable(id, records, columns) {
    const [table, more] = [byId(id), byId(id).nextElementSibling];
    const cell = (value, at) => element("td", columns[at][1] && "number", (columns[at][1] ?? String)(value));
    const body = element("tbody");
    const showMore = () => {
      const next = records.slice(body.rows.length, body.rows.length + PAGE);
      body.append(...next.map((record) => element("tr", "", ...record.map(cell))));
      more.hidden = body.rows.length === records.length;
      more.textContent = `Show more of the other ${records.length - body.rows.length}`;
    };
    const headings = columns.map(([title, format]) => element("th", format && "number", title));
    table.append(element("thead", "", element("tr", "", ...headings)), body);
    table.closest("section").hidden = !records.length;
    more.addEventListener("click", showMore);
    showMore();
  }

  showTable("purchases", plan.purchases, [["Order"], ["Item"], ...amounts("Quantity"), ["Order by", when], ["Needed by", when]]);
  showTable("draws", plan.draws, [["Order"], ["Item"], ...amounts("Needed", "From stock", "From receipts", "Made or bought", "Lots", "Surplus")]);
})();
