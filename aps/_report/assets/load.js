// This script fills the table of load by week. A click on a week or a machine shows it in the chart.
(() => {
  const [HIGH, FULL] = [0.85, 0.95];
  const sum = (hours) => hours.reduce((a, b) => a + b, 0);
  // Return the position of a load among the bottlenecks, or -1 if it is neither one nor a member of one.
  const rankOf = (load) => plan.bottlenecks.findIndex(([kind, name, , members]) =>
    (kind === load.kind && name === load.name) || (load.kind === "resource" && members.includes(load.name)));
  const rounded = (hours) => upToTwoPlaces(hours < 10 ? +hours.toFixed(1) : Math.round(hours));

  function cell(busy, open) {
    if (!open) return element("td", "", element("small", "", "closed"));
    const level = busy >= FULL * open ? "full" : busy >= HIGH * open ? "high" : "";
    return element("td", level, `${Math.round((100 * busy) / open)}%`, element("small", "", `${rounded(busy)}/${rounded(open)}`));
  }

  function link(text, action) {
    const button = element("button", "", text);
    button.addEventListener("click", () => {
      action();
      byId("scroller").focus();
    });
    return button;
  }

  function row(load) {
    const name = load.kind === "machine" ? link(load.name, () => machineFilter.set(load.name)) : `${load.name} (resource)`;
    const cells = load.busy.map((busy, week) => cell(busy, load.open[week]));
    if (cells.length > 1) cells.push(cell(sum(load.busy), sum(load.open)));
    return element("tr", rankOf(load) < 0 ? "" : "bottleneck", element("th", "", name), ...cells);
  }

  const weeks = plan.weeks.map(([name, start], at) =>
    element("th", "number", link(name, () => view.show(start, (plan.weeks[at + 1]?.[1] ?? view.whole) - start))));
  const headings = [element("th", "", isDated ? "Week from Monday" : ""), ...weeks, ...(weeks.length > 1 ? [element("th", "number", "In all")] : [])];
  const sortKeyOf = (load) => (rankOf(load) < 0 ? plan.bottlenecks.length : rankOf(load));
  const body = element("tbody");
  for (const load of plan.loads.toSorted((a, b) => sortKeyOf(a) - sortKeyOf(b))) body.append(row(load));
  byId("load").append(element("thead", "", element("tr", "", ...headings)), body);
  byId("capacity").hidden = !plan.loads.length;
})();
