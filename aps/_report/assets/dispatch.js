// This script lists each machine's work, the outside work and each person's work for a chosen period.
// In print, each machine or person has a page.
(() => {
  const MOST_DAYS = 400;
  const outside = plan.outside.jobs.length ? [plan.outside] : [];
  const isUnfinished = (job) => !job.hasStarted || job.end > plan.now;
  const minutes = (hours) => (!hours ? "" : isDated ? `${upToTwoPlaces(+(60 * hours).toFixed(1))} min` : duration(hours));

  // Return the first hour of each day from `now` on in which the lanes have unfinished work.
  function daysWithWork(lanes) {
    const days = new Set();
    for (const [start, end] of lanes.flatMap((lane) => lane.jobs.filter(isUnfinished).flatMap((job) => job.stretches))) {
      if (start < plan.now && end <= plan.now) continue;
      const first = dayStart(Math.max(start, plan.now));
      for (let n = 0; n < MOST_DAYS && first + n * DAY < Math.max(end, start + 1e-6); n++) days.add(dayStart(first + n * DAY));
    }
    return [...days].sort((a, b) => a - b).slice(0, MOST_DAYS);
  }

  // Return the periods that can be chosen. Each is its title, its first hour and its end.
  function periodsOf(lanes) {
    const days = daysWithWork(lanes);
    return [
      ...days.slice(0, 1).flatMap((day) => [[dayName(day), day, day + DAY], [`7 days from ${dayName(day)}`, day, day + 7 * DAY], ["Whole plan", day, Infinity]]),
      ...days.slice(1).map((day) => [dayName(day), day, day + DAY]),
    ];
  }

  // A column's `width` is its weight in the row. The columns of a plain dispatch list add up to 100.
  const sized = (width, column) => ({ ...column, width });
  const lotColumns = (brief) => [
    sized(13.5, textColumn("Start", (job) => (job.hasStarted ? "running" : brief(job.start)))),
    sized(13.5, textColumn("End", (job) => brief(job.end))),
    sized(8, textColumn("Order", (job) => plan.orders[job.order].name)),
    sized(19, textColumn("Item and step", lotAndOrders)),
    sized(8, amountColumn("Quantity", (job) => job.quantity)),
  ];
  const dueColumn = sized(22, { ...textColumn("Due", urgencyOf), isLate: (job) => mostUrgentOf(job).tardy });

  // Return the columns of the latest starts that the maximum waits allow, and of the pauses that are longer than such a
  // wait, each if any of the jobs has one.
  function limitColumns(jobs, brief) {
    const text = (job) => (job.startBy === undefined ? "" : `${brief(job.startBy)}${job.missesWait ? ", missed" : ""}`);
    const pause = (job) => (job.longPause ? `${duration(job.longPause[0])}, limit ${duration(job.longPause[1])}` : "");
    return [
      ...(jobs.some(text) ? [sized(14, { ...textColumn("Start by", text), isLate: (job) => job.missesWait })] : []),
      ...(jobs.some(pause) ? [sized(12, { ...textColumn("Long pause", pause), isLate: (job) => job.longPause })] : []),
    ];
  }

  // A list that names people or latest starts makes room for them, by leaving out the columns of times that are empty.
  function machineColumns(jobs, brief) {
    const further = [...(jobs.some((job) => job.who) ? [sized(11, textColumn("Who", (job) => job.who))] : []), ...limitColumns(jobs, brief)];
    const times = [amountColumn("Changeover", (job) => job.changeover, minutes), amountColumn("Setup", (job) => job.setup, minutes)];
    const kept = times.filter((column) => !further.length || jobs.some(column.value));
    return [...lotColumns(brief), ...kept.map((column) => sized(8, column)), ...further, dueColumn];
  }

  const placeOfTask = (job) => [job.machine, job.load && `load ${job.load}`, job.isSetup && "setup only"].filter(Boolean).join(", ");
  const personColumns = (jobs, brief) => [
    ...lotColumns(brief),
    sized(16, textColumn("Machine", placeOfTask)),
    ...limitColumns(jobs, brief),
    dueColumn,
  ];

  // Return the row that heads the lots of a load.
  function batchRow(batch, columns) {
    const families = [...new Set(batch.jobs.map((job) => job.family))].join(", ");
    const heading = element("th", "", `${batchTitle(batch)}. ${counted(batch.jobs.length, "lot")} of ${families}`);
    return element("tr", "batch", Object.assign(heading, { colSpan: columns.length }));
  }

  // Return one list for a period. Times on a list for one day are shown without the date.
  function sheet(lane, jobs, [title, from, until], columnsOf) {
    const brief = (hour) => (isDated && until - from === DAY && dayStart(hour) === from ? timeOf(hour) : when(hour));
    const [columns, body] = [columnsOf(jobs, brief), element("tbody")];
    const whole = columns.reduce((sum, column) => sum + column.width, 0);
    const headings = columns.map((column) => element("th", column.style, column.title));
    headings.forEach((heading, at) => (heading.style.width = `${(100 * columns[at].width) / whole}%`));
    jobs.forEach((job, at) => {
      if (job.batch && job.batch !== jobs[at - 1]?.batch) body.append(batchRow(job.batch, columns));
      body.append(rowOf(columns, job, job.order));
    });
    const table = element("table", "", element("thead", "", element("tr", "", ...headings)), body);
    return element("div", "sheet", element("h3", "", lane.name, element("span", "", title)), table);
  }

  // Fill the section `id` with a list for each of the `lanes` that are `chosen`, whenever its `filter` or its period changes.
  function showLists(id, { lanes, chosen, filter, columnsOf }) {
    const [section, periods] = [byId(id), periodsOf(lanes)];
    const [select, button, lists] = ["select", "button", ".lists"].map((part) => section.querySelector(part));
    const addTabStop = makeChoosable(lists);

    function show() {
      const period = periods[select.selectedIndex];
      const [, periodStart, until] = period;
      const from = Math.max(periodStart, plan.now);
      const isIn = (job) => isUnfinished(job) && job.stretches.some(([start, end]) => start < until && (end > from || start >= from));
      const queues = chosen().map((lane) => [lane, lane.jobs.filter(isIn)]);
      const idle = queues.filter(([, jobs]) => !jobs.length).map(([lane]) => lane.name);
      lists.replaceChildren(...queues.filter(([, jobs]) => jobs.length).map(([lane, jobs]) => sheet(lane, jobs, period, columnsOf)));
      if (idle.length) lists.append(element("p", "", `No work: ${idle.join(", ")}`));
      addTabStop();
    }

    function markForPrint(isPrinted) {
      document.body.classList.toggle("only-lists", isPrinted);
      section.classList.toggle("printed", isPrinted);
    }

    section.hidden = !periods.length;
    if (!periods.length) return;
    select.append(...periods.map(([title]) => element("option", "", title)));
    select.addEventListener("change", show);
    filter.watch(show);
    button.addEventListener("click", () => {
      markForPrint(true);
      print();
    });
    addEventListener("afterprint", () => markForPrint(false));
    show();
  }

  showLists("dispatch", {
    lanes: [...plan.lanes, ...outside],
    chosen: () => [...filtered(plan.lanes, machineFilter), ...(showsOutside() ? outside : [])],
    filter: machineFilter,
    columnsOf: machineColumns,
  });
  showLists("work", { lanes: plan.people, chosen: () => filtered(plan.people, personFilter), filter: personFilter, columnsOf: personColumns });
})();
