// The plan, its times in words, and what the reader has chosen.
"use strict";

const byId = (id) => document.getElementById(id);
const plan = JSON.parse(byId("data").textContent);
const isDated = plan.origin !== null && !isNaN(new Date(plan.origin + plan.makespan * 2 * 3600000));
const upToTwoPlaces = new Intl.NumberFormat("en", { maximumFractionDigits: 2 }).format;
const money = new Intl.NumberFormat("en", { minimumFractionDigits: 2, maximumFractionDigits: 2 }).format;
const counted = (count, noun) => `${upToTwoPlaces(count)} ${noun}${count === 1 ? "" : "s"}`;

function jobOf([order, lot, family, quantity, setup, changeover, hasStarted, move, stretches, changing]) {
  const [start, end] = [stretches[0][0], stretches.at(-1)[1]];
  return { order, lot: plan.texts[lot], family: plan.texts[family], quantity, setup, changeover, hasStarted, move, stretches, changing, start, end };
}

for (const lane of plan.lanes) {
  lane.jobs = lane.jobs.map(jobOf);
  lane.closed = lane.ready ? [[0, lane.ready], ...plan.closed[lane.closed]] : plan.closed[lane.closed];
}
plan.outside = plan.outside.map(jobOf);

// Text goes in as text nodes only, so no name can become markup.
function element(tag, className, ...children) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children);
  return node;
}

function painted(className, colour) {
  const node = element("span", className);
  node.style.background = colour;
  return node;
}

// The plant's wall clock is kept as if it were UTC, so that the reader's zone plays no part.
const momentOf = (hour) => new Date(plan.origin + Math.round(hour * 3600) * 1000);
const weekdayOf = (hour) => momentOf(hour).toUTCString().slice(0, 3);
const timeOf = (hour) => momentOf(hour).toISOString().slice(-13, -8);
const DAY = isDated ? 24 : plan.day;
const MONDAY = isDated ? -((((plan.origin / 3600000 + 72) % 168) + 168) % 168) : 0; // the last one by hour 0
const dayStart = (hour) => MONDAY + DAY * Math.floor((hour - MONDAY) / DAY + 1e-9);

function dayName(hour) {
  return isDated ? `${weekdayOf(hour)} ${momentOf(hour).toISOString().slice(0, -14)}` : `day ${Math.round(dayStart(hour) / DAY) + 1}`;
}

const when = (hour) => (isDated ? `${dayName(hour)} ${timeOf(hour)}` : `${upToTwoPlaces(hour)} h`);
const dueOf = (order) => (order.due === null ? "" : (order.dueDate ?? when(order.due)));

function duration(hours) {
  if (isDated && hours < 1) return `${Math.round(60 * hours)} min`;
  if (isDated) return hours < 48 ? `${+hours.toFixed(1)} h` : `${upToTwoPlaces(+(hours / 24).toFixed(1))} days`;
  return `${upToTwoPlaces(hours)} h`;
}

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

// Parts of names, divided by commas. A whole name means that machine alone, so "Saw 1" is not "Saw 10".
function chosenLanes() {
  const typed = machineFilter.get().trim().toLowerCase();
  const names = new Set(plan.lanes.map((lane) => lane.name.toLowerCase()));
  const words = names.has(typed) ? [typed] : typed.split(",").map((word) => word.trim()).filter(Boolean);
  const matches = (name) => words.some((word) => (names.has(word) ? name === word : name.includes(word)));
  return words.length ? plan.lanes.filter((lane) => matches(lane.name.toLowerCase())) : plan.lanes;
}
