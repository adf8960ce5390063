// This script fills the headline, the table of orders, and the panel that says why an order is late.
(() => {
  const PART_COLOURS = { work: "#3d7cc9", machine: "#e08a2e", closed: "#aab1bd", release: "#8b6bc0", wait: "#4aa88a", held: "#d9c65a", past: "#6b7280",
    resource: "#c2549a", unbroken: "#7a8f3a", receipt: "#2f9fb5", tank: "#2e7d5b", load: "#9c5a2c", "max wait": "#c8402f" };
  const orders = plan.orders.map((order, index) => ({ ...order, index }));
  const latest = orders.reduce((most, order) => (order.tardy > (most?.tardy ?? 0) ? order : most), null);

  function showFigures() {
    const [outcome, ...rest] = plan.headline;
    byId("outcome").textContent = outcome;
    byId("headline").textContent = rest.join(" ");
    const figure = (className, name, value) => element("div", className, element("b", "", value), element("span", "", name));
    byId("figures").append(
      ...plan.processFigures.filter(([className]) => className).map((parts) => figure(...parts)),
      ...plan.bottlenecks.map(([, name, waits], at) => figure("bottleneck", `${at ? "" : "Bottleneck: "}${waits}`, name)),
      ...Object.entries(plan.costs).map(([title, amount]) => figure("", title, money(amount))),
    );
    if (plan.insideBuffer !== null) byId("figures").append(figure("", "inside their buffer", counted(plan.insideBuffer, "order")));
    if (plan.flow) {
      byId("figures").append(
        figure("", "from first operation to completion, on average", duration(plan.flow.mean_hours)),
        figure("", `open orders on average, and ${upToTwoPlaces(plan.flow.most_open)} at most`, upToTwoPlaces(+plan.flow.mean_open.toFixed(1))),
      );
    }
    byId("figures").append(...plan.processFigures.filter(([className]) => !className).map((parts) => figure(...parts)));
    byId("warnings").append(...plan.warnings.map((warning) => element("li", "", warning)));
  }

  const days = (title, key) => amountColumn(title, (order) => order[key], (count) => (count ? upToTwoPlaces(count) : ""));
  const columns = [
    textColumn("Order", (order) => order.name),
    { ...days("Days late", "tardy"), isLate: (order) => order.tardy },
    { ...timeColumn("Due", (order) => order.due), text: dueOf },
    timeColumn("Completes", (order) => order.completion),
    latest && textColumn("Mainly", (order) => order.why?.brief ?? ""),
    textColumn("Item", (order) => order.item),
    amountColumn("Quantity", (order) => order.quantity),
    plan.costs["earliness cost"] && days("Days early", "early"),
    ...plan.labels.map((label, at) => textColumn(label, (order) => order.labels[at])),
  ].filter(Boolean);
  orders.sort((a, b) => a.completion - b.completion);
  const list = sortedTable("orders", columns, { orderOf: (order) => order.index, by: latest ? 1 : 3, sign: latest ? -1 : 1 });

  function showOrders() {
    const wanted = byId("filter").value.trim().toLowerCase();
    list(orders.filter((order) => [order.name, order.item, ...order.labels].join("\n").toLowerCase().includes(wanted)));
  }

  // Return a heading and a line for each item that the order takes from the lots of other orders, or nothing if it takes none.
  function sharesOf(order) {
    const taken = plan.draws.filter((draw) => draw[0] === order.name && draw[9]);
    const lines = taken.map((draw) => element("p", "", `${draw[1]} from ${draw[9]}`));
    return lines.length ? [element("h3", "", "From the lots of other orders"), ...lines] : [];
  }

  // Explain the chosen order, or the order with the most days late if none is chosen.
  function showWhy() {
    const order = plan.orders[chosenOrder.get()] ?? latest;
    byId("why-title").textContent = order?.why ? `Why is ${order.name} late?` : "Late orders";
    const shares = order ? sharesOf(order) : [];
    if (!order?.why) {
      byId("why").replaceChildren(element("p", "", order ? `${order.name} is not late.` : "No order is late."), ...shares);
      return;
    }
    const { cause, circumstances, parts } = order.why;
    const rows = parts.map(([kind, hours, text]) =>
      element("tr", "", element("td", "number", duration(hours)), element("td", "", painted("swatch", PART_COLOURS[kind]), text)));
    const stack = element("div", "stack", ...parts.map(([kind, hours]) => {
      const part = painted("", PART_COLOURS[kind]);
      part.style.width = `${(100 * hours) / order.completion}%`;
      return part;
    }));
    byId("why").replaceChildren(element("p", "cause", cause), element("p", "", circumstances), stack, element("table", "", element("tbody", "", ...rows)), ...shares);
  }

  byId("filter").addEventListener("input", showOrders);
  chosenOrder.watch(showWhy);
  [showFigures, showOrders, showWhy].forEach((show) => show());
})();
