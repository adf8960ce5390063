// This script lists what a re-plan changed, what to buy, what is in the tanks, and how each order gets its items.
// It runs last, so it also adds the links to the sections that are shown.
(() => {
  const field = (key) => (record) => record[key];
  const orderColumn = textColumn("Order", ({ order }) => plan.orders[order].name);
  const listColumn = (title, value) => ({ ...textColumn(title, value), style: "list" });
  const orderOf = ({ order }) => order;

  // Fill the table `id`. A section stays hidden unless one of its tables has records.
  function show(id, records, columns, options) {
    sortedTable(id, columns, options)(records);
    byId(id).parentElement.hidden = !records.length;
    if (records.length) byId(id).closest("section").hidden = false;
  }

  const shift = ({ before, after }) => after.completion - before.completion;
  const lateness = ({ tardy }) => upToTwoPlaces(tardy);
  show("changes", plan.changes, [
    orderColumn,
    amountColumn("Delivery", shift, (hours) => `${duration(Math.abs(hours))} ${hours > 0 ? "later" : "sooner"}`),
    {
      title: "Days late",
      value: ({ before, after }) => after.tardy - before.tardy,
      text: ({ before, after }) => [...new Set([before, after].map(lateness))].join(" → "),
      isLate: ({ before, after }) => after.tardy > before.tardy,
    },
    amountColumn("Added cost", field("cost"), money),
  ], { orderOf });

  const place = (title, side) => ({ title, value: (move) => move[side].start, text: (move) => placeText(move[side]) });
  show("moves", plan.moves, [orderColumn, textColumn("Item and step", lotAndOrders), place("From", "before"), place("To", "after")], { orderOf });
  byId("changes-title").textContent = plan.changes.length ? plan.changesTitle : "No delivery has changed.";
  byId("moves-title").textContent = `Moved: ${counted(plan.moves.length, "operation")}`;

  const stays = plan.tanks.flatMap((tank) => tank.jobs.filter((job) => job.end > plan.now).map((job) => ({ ...job, tank: tank.name })));
  show("stays", stays, [
    textColumn("Resource", field("tank")),
    timeColumn("From", field("start")),
    timeColumn("To", field("end")),
    amountColumn("Time", ({ start, end }) => end - start, duration),
    amountColumn("Units", field("units")),
    orderColumn,
    listColumn("Item", lotAndOrders),
    amountColumn("Quantity", field("quantity")),
    textColumn("Emptied by", (stay) => stay.emptiedBy ?? ""),
  ], { orderOf });

  const usersOf = ({ orders }) => orders.join(", ");
  show("weekly-purchases", plan.weeklyPurchases, [
    textColumn("Item", field("item")),
    textColumn(isDated ? "Week from Monday" : "Week", field("week")),
    amountColumn("Quantity", field("quantity")),
    amountColumn("Item in all", field("total")),
    amountColumn("Of which surplus", field("surplus")),
    timeColumn("Order by", field("order_by")),
    timeColumn("Needed by", field("needed_by")),
    listColumn("For", usersOf),
  ]);

  // A purchase is an array of the fields of `Purchase`, and then its service. A draw is a row of `draws_table`.
  const named = [textColumn("Order", field(0)), textColumn("Item", field(1))];
  const servedBy = (purchase) => plan.services[purchase[5]]?.text ?? "";
  const served = plan.purchases.some(servedBy) ? [listColumn("Serves", servedBy)] : [];
  show("purchases", plan.purchases, [...named, amountColumn("Quantity", field(2)), timeColumn("Order by", field(3)), timeColumn("Needed by", field(4)), ...served]);
  const amounts = ["Needed", "From stock", "From receipts", "Made or bought", "Lots", "Surplus"];
  const shared = plan.draws.some((draw) => draw[9] || draw[11]) ? [listColumn("From the lots of", (draw) => draw[9] ?? ""), listColumn("Goes to", (draw) => draw[11] ?? "")] : [];
  show("draws", plan.draws, [...named, ...amounts.map((title, at) => amountColumn(title, field(2 + at))), ...shared]);
  show("on-hand", plan.onHand, [textColumn("Item", field(0)), amountColumn("On hand in shared lots: leave out of a stock count", field(1))]);

  // A script scrolls to each section, because following a link in a notebook's frame would load the notebook.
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
