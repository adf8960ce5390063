// This script defines what the others share: the plan's data, times in words, and the reader's choices.
// The data comes from `page_data.py`. Times are hours from time 0, and an order is its index in `plan.orders`.
"use strict";

const byId = (id) => document.getElementById(id);
const plan = JSON.parse(byId("data").textContent);
const isDated = plan.origin !== null && !isNaN(new Date(plan.origin + plan.makespan * 2 * 3600000));
const upToTwoPlaces = new Intl.NumberFormat("en", { maximumFractionDigits: 2 }).format;
const money = new Intl.NumberFormat("en", { minimumFractionDigits: 2, maximumFractionDigits: 2 }).format;
const counted = (count, noun) => `${upToTwoPlaces(count)} ${noun}${count === 1 ? "" : "s"}`;

// Work that serves other orders than its own has a service: the `orders`, the most `urgent` of them, and a `text`.
for (const service of plan.services) service.orders = new Set(service.orders);

// Return whether a job or a move carries the order's name, or serves the order.
const isFor = (work, order) => work.order === order || Boolean(work.service?.orders.has(order));
const lotLine = (job) => `${plan.orders[job.order].name}: ${job.lot} × ${upToTwoPlaces(job.quantity)}`;
const lotAndOrders = (work) => (work.service ? `${work.lot}\nfor ${work.service.text}` : work.lot);
const mostUrgentOf = (job) => plan.orders[job.service?.urgent ?? job.order];

// Return a job with named fields. `move` is its index in `plan.moves`, or -1 if it has not moved.
// Only some jobs have the `details`: `who` does the work, the hour to `startBy`, whether it `missesWait`, and the hours
// of a `longPause` with the limit that they exceed; in a load, its `batch` and `volume`;
// in a work list, its `machine`, its `load` and whether it `isSetup`;
// in a tank, its `units` and what it is `emptiedBy`.
function jobOf([order, lot, family, quantity, setup, changeover, hasStarted, move, stretches, changeoverSpan, served, details]) {
  const [start, end, service] = [stretches[0][0], stretches.at(-1)[1], plan.services[served]];
  const job = { order, lot: plan.texts[lot], family: plan.texts[family], quantity, setup, changeover, hasStarted, move, stretches, changeoverSpan, start, end, service };
  if (details) Object.assign(job, details, { batch: plan.batches[details.batch] }).batch?.jobs.push(job);
  return job;
}

// A batch is a load of a batch machine. It has its `jobs`, and the `stretches` in which any of them is worked on.
for (const batch of plan.batches) Object.assign(batch, { jobs: [], start: batch.stretches[0][0], end: batch.stretches.at(-1)[1] });
const percent = (share) => `${Math.round(100 * share)}%`;

// Return a load's number and how full it is, as in "Load 3: 64 of 80, 80% full".
function batchTitle({ number, volume, capacity, inARow, fill }) {
  const room = inARow > 1 ? `in ${inARow} loads of ${upToTwoPlaces(capacity)} in a row` : `of ${upToTwoPlaces(capacity)}`;
  return `Load ${number ?? ""}: ${upToTwoPlaces(volume)} ${room}, ${percent(fill)} full`;
}

for (const lane of [...plan.lanes, ...plan.people]) {
  lane.jobs = lane.jobs.map(jobOf);
  lane.closed = lane.ready ? [[0, lane.ready], ...plan.closed[lane.closed]] : plan.closed[lane.closed];
}
// Jobs that take time but no machine come in named groups: the outside steps, then the purchases and the other lead times.
// A tank's jobs are the stays of the lots in it, and each of its `levels` is a start, an end and the units in use.
for (const group of [plan.outside, ...plan.leadTimes, ...plan.tanks]) group.jobs = group.jobs.map(jobOf);
plan.leadTimes = plan.leadTimes.filter((group) => group.jobs.length);

const placeOf = ([machine, start, end, who]) => ({ machine, start, end, who });
const placeText = ({ machine, who, start }) => `${machine}${who ? ` (${who})` : ""}, ${when(start)}`;
const deliveryOf = ([completion, tardy]) => ({ completion, tardy });
plan.moves = plan.moves.map(([order, lot, before, after, served]) => ({ order, lot, before: placeOf(before), after: placeOf(after), service: plan.services[served] }));
plan.changes = plan.changes.map(([order, before, after, cost]) => ({ order, before: deliveryOf(before), after: deliveryOf(after), cost }));

// Return a new element. Strings are added only as text nodes, so no name can become markup.
function element(tag, className, ...children) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children);
  return node;
}

// Return an empty span with a background colour.
function painted(className, colour) {
  const node = element("span", className);
  node.style.background = colour;
  return node;
}

// The plant's wall clock is treated as UTC, so that the reader's time zone plays no part.
const momentOf = (hour) => new Date(plan.origin + Math.round(hour * 3600) * 1000);
const weekdayOf = (hour) => momentOf(hour).toUTCString().slice(0, 3);
const timeOf = (hour) => momentOf(hour).toISOString().slice(-13, -8);
const DAY = isDated ? 24 : plan.day;
// This is the hour at which the week of hour 0 begins. The epoch was 72 hours after a Monday's midnight.
const MONDAY = isDated ? -((((plan.origin / 3600000 + 72) % 168) + 168) % 168) : 0;
const dayStart = (hour) => MONDAY + DAY * Math.floor((hour - MONDAY) / DAY + 1e-9);

function dayName(hour) {
  return isDated ? `${weekdayOf(hour)} ${momentOf(hour).toISOString().slice(0, -14)}` : `day ${Math.round(dayStart(hour) / DAY) + 1}`;
}

const when = (hour) => (isDated ? `${dayName(hour)} ${timeOf(hour)}` : `${upToTwoPlaces(hour)} h`);
const dueOf = (order) => (order.due === null ? "" : (order.dueDate ?? when(order.due)));

// Return when a job's most urgent order is due and how late it is. That order is named if it is not the job's own.
function urgencyOf(job) {
  const order = mostUrgentOf(job);
  const whose = order.due === null || order === plan.orders[job.order] ? "" : ` (${order.name})`;
  return `${dueOf(order)}${order.tardy ? `, ${counted(order.tardy, "day")} late` : ""}${whose}`;
}

function duration(hours) {
  if (isDated && hours < 1) return `${Math.round(60 * hours)} min`;
  if (isDated) return hours < 48 ? `${+hours.toFixed(1)} h` : `${upToTwoPlaces(+(hours / 24).toFixed(1))} days`;
  return `${upToTwoPlaces(hours)} h`;
}

// Return a value with `get` and `set`. Each `set` calls the listeners that `watch` has added.
function observed(value) {
  const listeners = [];
  return {
    get: () => value,
    set(next) {
      value = next;
      listeners.forEach((listener) => listener());
    },
    watch: (listener) => listeners.push(listener),
  };
}

const chosenOrder = observed(null);
const toggleOrder = (order) => chosenOrder.set(order === chosenOrder.get() ? null : order);
const machineFilter = observed("");
const personFilter = observed("");

// Return whether outside work is shown. The filter shows it if it is empty or asks for "outside".
const showsOutside = () => !machineFilter.get().trim() || machineFilter.get().toLowerCase().includes("outside");

// Return the lanes that pass a filter, which lists parts of names, divided by commas.
// A whole name selects that lane alone, so "Saw 1" does not select "Saw 10".
function filtered(lanes, filter) {
  const typed = filter.get().trim().toLowerCase();
  const names = new Set(lanes.map((lane) => lane.name.toLowerCase()));
  const words = names.has(typed) ? [typed] : typed.split(",").map((word) => word.trim()).filter(Boolean);
  const matches = (name) => words.some((word) => (names.has(word) ? name === word : name.includes(word)));
  return words.length ? lanes.filter((lane) => matches(lane.name.toLowerCase())) : lanes;
}
