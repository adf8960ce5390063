// This script decides what the chart shows: which stretch of time, which lanes, and in which colours.

// The view covers `span` hours from the hour `from`, and never reaches beyond the hour `whole`.
const view = (() => {
  const MOST_UNITS_AS_LANES = 12;
  const soonDue = plan.orders.map((order) => order.due).filter((due) => due !== null && due <= 1.25 * plan.makespan);
  const whole = soonDue.reduce((a, b) => Math.max(a, b), Math.max(plan.makespan, plan.now)) * 1.02 || 1;
  const changed = observed();
  const state = { from: 0, span: whole, whole, lanes: [], named: 0, firstOfKind: [], watch: changed.watch };

  state.show = (from, span) => {
    state.span = Math.min(whole, Math.max(span, Math.min(whole / 100, 0.25)));
    state.from = Math.max(0, Math.min(from, whole - state.span));
    changed.set();
  };
  state.zoom = (factor, around = state.from + state.span / 2) => state.show(around - (around - state.from) * factor, state.span * factor);

  // The "coming days" are five days, or ten times the median operation if that is longer.
  // They begin at `now`, or on the day of the first work if that is much later.
  const coming = plan.lanes.flatMap((lane) => lane.jobs).filter((job) => job.end > plan.now);
  const lengths = coming.map((job) => job.stretches.reduce((sum, [a, b]) => sum + b - a, 0)).sort((a, b) => a - b);
  const comingSpan = Math.max(5 * DAY, 10 * (lengths[lengths.length >> 1] ?? 0));
  const firstWork = coming.reduce((least, job) => Math.min(least, job.start), whole);
  const comingFrom = firstWork > plan.now + comingSpan / 2 ? dayStart(firstWork) : Math.min(dayStart(plan.now), plan.now - comingSpan / 50);
  state.showComing = () => (whole <= 1.5 * comingSpan ? state.show(0, whole) : state.show(comingFrom, comingSpan));

  // Return the marks of the time axis, at least `least` hours apart.
  // Each has its hour, the step to the next mark, and whether it begins a day or a week.
  state.ticks = (least) => {
    const inDay = [1 / 60, 1 / 12, 0.25, 0.5, 1, 2, 3, 6, 12].filter((step) => Number.isInteger(DAY / step));
    let step = [...inDay, DAY].find((candidate) => candidate >= least);
    step ??= 7 * DAY * 2 ** Math.max(0, Math.ceil(Math.log2(least / (7 * DAY))));
    const isWhole = (ratio) => Math.abs(ratio - Math.round(ratio)) < 1e-7;
    const marks = [];
    for (let n = Math.floor((state.from - MONDAY) / step); MONDAY + n * step <= state.from + state.span; n++) {
      marks.push({ hour: MONDAY + n * step, step, isDay: isWhole((n * step) / DAY), isWeek: isWhole((n * step) / (7 * DAY)) });
    }
    return marks;
  };

  // Return as many lanes as the jobs need so that no two overlap.
  function sideBySide({ name, closed = [] }, jobs) {
    const lanes = [];
    for (const job of jobs) {
      const free = lanes.find((lane) => lane.jobs.at(-1).end <= job.start);
      if (free) free.jobs.push(job);
      else lanes.push({ name, jobs: [job], closed });
    }
    return lanes;
  }

  // Of a group that is not shown, only the chosen order's jobs get lanes.
  const lanesWithoutMachine = (group, isShown) => sideBySide(group, group.jobs.filter((job) => isShown || isFor(job, chosenOrder.get())));

  // A tank's first lane shows how many units are in use. If it has few units and each lot takes one, the lots get lanes too.
  function lanesOfTank(tank) {
    const level = { name: `${tank.name} in use`, tank, jobs: [], closed: [] };
    const lots = tank.count <= MOST_UNITS_AS_LANES && tank.jobs.every((job) => job.units === 1) ? sideBySide(tank, tank.jobs) : [];
    return tank.count === 1 && lots.length === 1 ? lots : [level, ...lots];
  }

  const lanesOfPerson = (person) => (person.jobs.length ? sideBySide(person, person.jobs) : [person]);
  const lanesByOwner = new Map([
    ...plan.lanes.map((lane) => [lane, [lane]]),
    ...plan.tanks.map((tank) => [tank, lanesOfTank(tank)]),
    ...plan.people.map((person) => [person, lanesOfPerson(person)]),
  ]);

  // `named` counts the lanes of machines, tanks and people. A line is drawn above each of the `firstOfKind`.
  state.chooseLanes = () => {
    const chosen = new Set(filtered([...lanesByOwner.keys()], machineFilter));
    const kinds = [plan.lanes, plan.tanks, plan.people].map((owners) => owners.filter((owner) => chosen.has(owner)).flatMap((owner) => lanesByOwner.get(owner)));
    const leadTimes = plan.leadTimes.flatMap((group) => lanesWithoutMachine(group, byId("outside").checked));
    state.lanes = [...kinds.flat(), ...lanesWithoutMachine(plan.outside, showsOutside()), ...leadTimes];
    state.named = kinds.flat().length;
    state.firstOfKind = kinds.slice(1).map((lanes) => lanes[0]);
    changed.set();
  };
  return state;
})();

// These colours show how many of a tank's units are in use.
const [IN_USE, ALL_IN_USE] = ["#cfe3d3", "#74b085"];

// A palette has the function `of`, which gives a job's colour, and a legend of names and colours.
const palettes = (() => {
  const [PLAIN, LATE, DONE, MOVED] = ["#8fb6e6", "#e8705f", "#b9c0cb", "#f0b23c"];
  const MOST_NAMED = 12;
  // Hues advance by the golden angle, so that neighbouring indices look different.
  const hue = (index) => `hsl(${(210 + index * 137.508) % 360} 55% ${66 + (index % 3) * 5}%)`;
  const counts = new Map();
  for (const job of [...plan.lanes, plan.outside].flatMap((lane) => lane.jobs)) counts.set(job.family, 1 + (counts.get(job.family) ?? 0));
  const families = [...counts.keys()].sort((a, b) => counts.get(b) - counts.get(a)).slice(0, MOST_NAMED).sort(compareText);
  const ofFamily = new Map(families.map((family, index) => [family, hue(index)]));
  const isDone = (job) => job.hasStarted && job.end <= plan.now;
  const done = plan.now ? [["finished", DONE]] : [];
  const few = (entries) => (entries.length <= MOST_NAMED ? entries : []);
  return {
    late: {
      of: (job) => (isDone(job) ? DONE : mostUrgentOf(job).tardy ? LATE : PLAIN),
      legend: [["on time", PLAIN], ["late order", LATE], ...done],
    },
    family: { of: (job) => ofFamily.get(job.family) ?? DONE, legend: [...ofFamily, ...(counts.size > MOST_NAMED ? [["others", DONE]] : [])] },
    order: { of: (job) => hue(job.order), legend: few(plan.orders.map((order, index) => [order.name, hue(index)])) },
    moved: {
      of: (job) => (job.move >= 0 ? MOVED : isDone(job) ? DONE : PLAIN),
      legend: [["moved; the dashes show from where", MOVED], ["as before", PLAIN], ...done],
    },
  };
})();
