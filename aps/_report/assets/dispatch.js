// This script lists each machine's work, and the outside work, for a chosen period. In print, each machine has a page.
(() => {
  const MOST_DAYS = 400;
  const [select, lists] = [byId("day"), byId("lists")];
  const addTabStop = makeChoosable(lists);
  const outside = plan.outside.jobs.length ? [plan.outside] : [];
  const isUnfinished = (job) => !job.hasStarted || job.end > plan.now;
  const minutes = (hours) => (!hours ? "" : isDated ? `${upToTwoPlaces(+(60 * hours).toFixed(1))} min` : duration(hours));

  // Return the first hour of each day from `now` on that has unfinished work.
  function daysWithWork() {
    const days = new Set();
    for (const [start, end] of [...plan.lanes, ...outside].flatMap((lane) => lane.jobs.filter(isUnfinished).flatMap((job) => job.stretches))) {
      if (start < plan.now && end <= plan.now) continue;
      const first = dayStart(Math.max(start, plan.now));
      for (let n = 0; n < MOST_DAYS && first + n * DAY < Math.max(end, start + 1e-6); n++) days.add(dayStart(first + n * DAY));
    }
    return [...days].sort((a, b) => a - b).slice(0, MOST_DAYS);
  }

  const days = daysWithWork();
  // Each period is its title, its first hour and its end.
  const periods = [
    ...days.slice(0, 1).flatMap((day) => [[dayName(day), day, day + DAY], [`7 days from ${dayName(day)}`, day, day + 7 * DAY], ["Whole plan", day, Infinity]]),
    ...days.slice(1).map((day) => [dayName(day), day, day + DAY]),
  ];

  // Return one machine's list for a period. Times on a list for one day are shown without the date.
  function sheet(lane, jobs, [title, from, until]) {
    const brief = (hour) => (isDated && until - from === DAY && dayStart(hour) === from ? timeOf(hour) : when(hour));
    const columns = [
      textColumn("Start", (job) => (job.hasStarted ? "running" : brief(job.start))),
      textColumn("End", (job) => brief(job.end)),
      textColumn("Order", (job) => plan.orders[job.order].name),
      textColumn("Item and step", lotAndOrders),
      amountColumn("Quantity", (job) => job.quantity),
      amountColumn("Changeover", (job) => job.changeover, minutes),
      amountColumn("Setup", (job) => job.setup, minutes),
      { ...textColumn("Due", urgencyOf), isLate: (job) => mostUrgentOf(job).tardy },
    ];
    const [headings, body] = [columns.map((column) => element("th", column.style, column.title)), element("tbody")];
    for (const job of jobs) body.append(rowOf(columns, job, job.order));
    const table = element("table", "", element("thead", "", element("tr", "", ...headings)), body);
    return element("div", "sheet", element("h3", "", lane.name, element("span", "", title)), table);
  }

  function show() {
    const period = periods[select.selectedIndex];
    const [, periodStart, until] = period;
    const from = Math.max(periodStart, plan.now);
    const isIn = (job) => isUnfinished(job) && job.stretches.some(([start, end]) => start < until && (end > from || start >= from));
    const queues = [...chosenLanes(), ...(showsOutside() ? outside : [])].map((lane) => [lane, lane.jobs.filter(isIn)]);
    const idle = queues.filter(([, jobs]) => !jobs.length).map(([lane]) => lane.name);
    lists.replaceChildren(...queues.filter(([, jobs]) => jobs.length).map(([lane, jobs]) => sheet(lane, jobs, period)));
    if (idle.length) lists.append(element("p", "", `No work: ${idle.join(", ")}`));
    addTabStop();
  }

  byId("dispatch").hidden = !periods.length;
  if (!periods.length) return;
  select.append(...periods.map(([title]) => element("option", "", title)));
  select.addEventListener("change", show);
  machineFilter.watch(show);
  byId("print").addEventListener("click", () => {
    document.body.classList.add("only-lists");
    print();
  });
  addEventListener("afterprint", () => document.body.classList.remove("only-lists"));
  show();
})();
