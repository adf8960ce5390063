// What a re-plan changed, what to buy, how each order gets its items, and the links to all sections.
(() => {
  const field = (at) => (record) => record[at];
  const orderColumn = textColumn("Order", ([order]) => plan.orders[order].name);

  function show(id, records, columns, options) {
    sortedTable(id, columns, options)(records);
    byId(id).parentElement.hidden = !records.length;
    if (records.length) byId(id).closest("section").hidden = false;
  }

  const shift = ([, before, after]) => after[0] - before[0];
  const lateness = ([, days]) => upToTwoPlaces(days);
  show("changes", plan.changes, [
    orderColumn,
    amountColumn("Delivery", shift, (hours) => `${duration(Math.abs(hours))} ${hours > 0 ? "later" : "sooner"}`),
    {
      title: "Days late",
      value: ([, before, after]) => after[1] - before[1],
      text: ([, before, after]) => [...new Set([before, after].map(lateness))].join(" → "),
      isLate: ([, before, after]) => after[1] > before[1],
    },
    amountColumn("Added cost", field(3), money),
  ], { orderOf: field(0) });

  const place = (title, at) => ({ title, value: (move) => move[at][1], text: (move) => `${move[at][0] ?? "no machine"}, ${when(move[at][1])}` });
  show("moves", plan.moves, [orderColumn, textColumn("Item and step", field(1)), place("From", 2), place("To", 3)], { orderOf: field(0) });
  byId("changes-title").textContent = plan.changes.length ? plan.changesTitle : "No delivery has changed.";
  byId("moves-title").textContent = `Moved: ${counted(plan.moves.length, "operation")}`;

  const named = [textColumn("Order", field(0)), textColumn("Item", field(1))];
  show("purchases", plan.purchases, [...named, amountColumn("Quantity", field(2)), timeColumn("Order by", field(3)), timeColumn("Needed by", field(4))]);
  const amounts = ["Needed", "From stock", "From receipts", "Made or bought", "Lots", "Surplus"];
  show("draws", plan.draws, [...named, ...amounts.map((title, at) => amountColumn(title, field(2 + at)))]);

  // Within a notebook's frame, following the link itself would load the notebook.
  for (const section of document.querySelectorAll("section[data-title]:not([hidden])")) {
    const link = Object.assign(element("a", "", section.dataset.title), { href: `#${section.id}` });
    link.addEventListener("click", (event) => {
      event.preventDefault();
      section.scrollIntoView();
      section.querySelector("input, button")?.focus({ preventScroll: true });
    });
    byId("links").append(link);
  }
})();
