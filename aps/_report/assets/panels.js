// The figures, the table of orders, the reasons for lateness and the load.
(() => {
  const PAGE = 200;
  const KINDS = { work: "#3d7cc9", machine: "#e08a2e", closed: "#aab1bd", release: "#8b6bc0", wait: "#4aa88a", held: "#d9c65a", past: "#6b7280",
    resource: "#c2549a", unbroken: "#7a8f3a", receipt: "#2f9fb5" };
  const COLUMNS = [
    ["Order", "name"], ["Item", "item"], ["Quantity", "quantity", upToTwoPlaces], ["Due", "due", when],
    ["Completes", "completion", when], ["Days late", "tardy", (days) => days || ""], ["Days early", "early", (days) => days || ""],
  ];
  const lateCount = plan.orders.filter((order) => order.tardy).length;
  const table = { key: lateCount ? "tardy" : "completion", sign: lateCount ? -1 : 1, shown: PAGE };
  const compareText = new Intl.Collator(undefined, { numeric: true }).compare;

  function painted(className, colour, share) {
    const node = element("span", className);
    node.style.background = colour;
    if (share !== undefined) node.style.width = `${100 * share}%`;
    return node;
  }

  function showFigures() {
    byId("headline").textContent = plan.headline.join(" ");
    const figures = [
      ["total cost", money(plan.total)],
      ...Object.entries(plan.costs).map(([kind, amount]) => [kind, money(amount)]),
      ["gap", `${(100 * plan.gap).toFixed(1)}%`],
      ["late orders", `${lateCount} of ${plan.orders.length}`],
    ];
    byId("figures").append(...figures.map(([name, value]) => element("div", "", element("span", "", name), element("b", "", value))));
    byId("warnings").append(...plan.warnings.map((warning) => element("li", "", warning)));
  }

  function onActivate(node, action) {
    node.tabIndex = 0;
    node.addEventListener("click", action);
    node.addEventListener("keydown", (event) => event.key === "Enter" && action());
    return node;
  }

  function orderRow(index) {
    const order = plan.orders[index];
    const cells = COLUMNS.map(([, key, format]) => element("td", format && "number", order[key] === null ? "" : (format ?? String)(order[key])));
    cells[0].prepend(painted("swatch", colours[index]));
    const row = element("tr", `${order.tardy ? "late" : ""} ${index === choice.order ? "chosen" : ""}`, ...cells);
    row.dataset.order = index;
    return onActivate(row, () => choice.set(index));
  }

  function showOrders() {
    const wanted = byId("filter").value.trim().toLowerCase();
    const found = [...plan.orders.keys()].filter((i) => `${plan.orders[i].name}\n${plan.orders[i].item}`.toLowerCase().includes(wanted));
    found.sort((i, j) => {
      const [a, b] = [plan.orders[i][table.key] ?? Infinity, plan.orders[j][table.key] ?? Infinity];
      return table.sign * (typeof a === "string" ? compareText(a, b) : (a > b) - (a < b));
    });
    byId("orders").tBodies[0].replaceChildren(...found.slice(0, table.shown).map(orderRow));
    byId("orders").querySelectorAll("th").forEach((heading, column) => {
      heading.setAttribute("aria-sort", COLUMNS[column][1] !== table.key ? "none" : table.sign > 0 ? "ascending" : "descending");
    });
    byId("more").hidden = found.length <= table.shown;
    byId("more").textContent = `Show more of the other ${found.length - table.shown}`;
  }

  function showWhy() {
    const latest = plan.orders.reduce((most, order) => (order.tardy > (most?.tardy ?? 0) ? order : most), null);
    const order = plan.orders[choice.order] ?? latest;
    byId("why-title").textContent = order?.parts ? `Why is ${order.name} late?` : "Late orders";
    if (!order?.parts) {
      byId("why").replaceChildren(element("p", "", order ? `${order.name} is not late.` : "No order is late."));
      return;
    }
    const rows = order.parts.map(([kind, hours, text]) =>
      element("tr", "", element("td", "number", `${upToTwoPlaces(hours)} h`), element("td", "", painted("swatch", KINDS[kind]), text)));
    const stack = element("div", "stack", ...order.parts.map(([kind, hours]) => painted("", KINDS[kind], hours / order.completion)));
    byId("why").replaceChildren(element("p", "", order.verdict), stack, element("table", "", element("tbody", "", ...rows)));
  }

  function loadRows(uses, busy, free) {
    return uses.map(([name, work, idle]) => {
      const share = work ? work / (work + idle) : 0;
      const figures = [`${Math.round(100 * share)}%`, `${upToTwoPlaces(work)} h ${busy}`, `${upToTwoPlaces(idle)} h ${free}`];
      const bar = element("div", "stack", painted("", KINDS.work, share));
      return element("tr", "", element("td", "", name), element("td", "", bar), ...figures.map((text) => element("td", "number", text)));
    });
  }

  function showLoad() {
    byId("load").tBodies[0].append(...loadRows(plan.machines, "work", "idle"));
    byId("resources").tBodies[0].append(...loadRows(plan.resources, "held", "free"));
    byId("resources").closest("section").hidden = !plan.resources.length;
  }

  byId("orders").tHead.rows[0].append(...COLUMNS.map(([title, key, format]) =>
    onActivate(element("th", format && "number", title), () => {
      Object.assign(table, { key, sign: table.key === key ? -table.sign : 1, shown: PAGE });
      showOrders();
    })));
  byId("filter").addEventListener("input", showOrders);
  byId("more").addEventListener("click", () => {
    table.shown += 5 * PAGE;
    showOrders();
  });
  choice.listeners.push(showWhy, () => {
    for (const row of byId("orders").tBodies[0].rows) row.classList.toggle("chosen", Number(row.dataset.order) === choice.order);
  });
  [showFigures, showOrders, showWhy, showLoad].forEach((show) => show());
})();
